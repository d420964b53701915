"""usage: stand_in_releases.py REGISTRY SERVED

For each Linux download in REGISTRY/{prerequisites,core}.yaml, puts a stand-in under SERVED at the
real URL's host and path, with the publisher's checksum file, and writes its hash into REGISTRY.
"""

import hashlib
import io
import platform
import sys
import tarfile
from pathlib import Path
from typing import Any

import yaml

# Where each publisher keeps its files, by the aqua registry. It is not derived from our registry,
# so that a wrong `bin` there fails the test. None: the asset is the program itself.
LAYOUTS: dict[str, list[str] | None] = {
    "jq": None,
    "starship": ["starship"],
    "zoxide": ["zoxide"],
    "fzf": ["fzf"],
    "bat": ["{asset}/bat"],
    "eza": ["./eza"],
    "ripgrep": ["{asset}/rg"],
    "fd": ["{asset}/fd"],
    "neovim": ["{asset}/bin/nvim"],
    "mise": ["mise/bin/mise"],
    "gh": ["{asset}/bin/gh"],
    "lazygit": ["lazygit"],
    "git-delta": ["{asset}/delta"],
    "curlie": ["curlie"],
    "zellij": ["zellij"],
    "btop": ["./btop/bin/btop"],
    "fastfetch": ["{asset}/usr/bin/fastfetch"],
    "age": ["age/age", "age/age-keygen"],
    "sops": None,
    "fira-code-nerd-font": ["FiraCodeNerdFont-Regular.ttf", "FiraCodeNerdFont-Bold.ttf"],
    "yq": None,
    "gum": ["{asset}/gum"],
}
# What a program says of itself, where its verify looks at that.
BANNERS = {
    "neovim": "NVIM v{version}",
    "gh": "gh version {version}",
    "eza": "v{version} [+git]",
    "yq": "yq (https://github.com/mikefarah/yq/) version v{version}",
}


def make_asset(tool: str, file_name: str, version: str) -> bytes:
    banner = BANNERS.get(tool, f"{tool} {version}").format(version=version)
    # Asked for a shell hook, it prints nothing, which is a valid one.
    program = f"#!/bin/sh\ncase $* in *version*) echo '{banner}' ;; esac\n".encode()
    layout = LAYOUTS[tool]
    if layout is None:
        return program
    asset, compression = file_name.split(".tar.")
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:xz" if compression == "xz" else "w:gz") as archive:
        for path in layout:
            member = tarfile.TarInfo(path.format(asset=asset))
            member.size, member.mode = len(program), 0o755
            archive.addfile(member, io.BytesIO(program))
    return packed.getvalue()


def publish(served: Path, url: str, content: bytes) -> None:
    file = served / url.removeprefix("https://")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)


def stand_in(tool: str, download: dict[str, Any], served: Path) -> tuple[str | None, str]:
    """Publishes one download. Returns its pinned hash, if any, and the stand-in's."""
    machine = platform.machine()
    fields = {"version": download["version"], "arch": download.get("arch", {}).get(machine)}
    url = download["url"].format(**fields)
    file_name = url.rsplit("/", 1)[1]
    content = make_asset(tool, file_name, download["version"])
    digest = hashlib.sha256(content).hexdigest()
    publish(served, url, content)
    if checksums := download.get("checksums"):
        publish(served, checksums.format(url=url, **fields), f"{digest}  {file_name}\n".encode())
    pinned = download.get("sha256")
    return pinned.get(machine) if isinstance(pinned, dict) else pinned, digest


def main(registry: Path, served: Path) -> None:
    for file in (registry / "prerequisites.yaml", registry / "core.yaml"):
        text = file.read_text()
        for tool in yaml.safe_load(text)["tools"]:
            source = tool["install"].get("linux")
            if isinstance(source, dict) and "download" in source:
                pinned, digest = stand_in(tool["name"], source["download"], served)
                if pinned:
                    text = text.replace(pinned, digest)
        file.write_text(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
