"""Renders the file names of a repository's newest release from the aqua registry's templates."""

import re
import shlex
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

Package = dict[str, Any]
Platform = tuple[str, str]

PLATFORMS = [(os, arch) for os in ("linux", "darwin", "windows") for arch in ("amd64", "arm64")]
FOREIGN_PLATFORMS = [("freebsd", "amd64"), ("openbsd", "arm64"), ("android", "arm64")] + [
    ("linux", arch) for arch in ("386", "arm", "armv7", "ppc64le", "s390x", "riscv64")
]
PACKED = re.compile(r"\.(tar(\.\w+)?|t[gx]z|tbz2?|zip|gz|xz|zst|bz2|dmg|pkg|7z)$")


class Unrenderable(Exception):
    """The entry does not say what the newest release holds."""


@dataclass
class Release:
    repository: str
    tag: str
    command: str
    # The right file for each platform that the registry supports.
    right: dict[Platform, str] = field(default_factory=dict)
    # Every file, with the platforms that it was built for. A signature and the like have none.
    files: dict[str, set[Platform]] = field(default_factory=lambda: defaultdict(set))


def repositories(checkout: Path) -> dict[str, list[tuple[Package, str]]]:
    """Each repository's `github_release` packages, with the newest tag that the registry has tested."""
    found: dict[str, list[tuple[Package, str]]] = defaultdict(list)
    for path in sorted(checkout.glob("pkgs/**/registry.yaml")):
        tested = path.with_name("pkg.yaml")
        tag = re.search(r"name: [^@\s]+@(\S+)", tested.read_text()) if tested.exists() else None
        package = yaml.load(path.read_text(), yaml.CSafeLoader)["packages"][0]
        if tag and package["type"] == "github_release":
            found[f"{package['repo_owner']}/{package['repo_name']}"].append((package, tag[1]))
    return found


def release(repository: str, packages: list[tuple[Package, str]], clutter: bool) -> Release:
    """The package named after the repository is the right one, or else the first."""
    main, tag = min(packages, key=lambda it: it[0].get("name", repository) != repository)
    main = newest(main)
    made = Release(repository, tag, (main.get("files") or [{"name": main["repo_name"]}])[0]["name"])
    made.right = add_files(made, main, clutter)
    if not any(os != "windows" for os, _ in made.right):
        raise Unrenderable
    for sibling, sibling_tag in packages:
        if sibling_tag == tag and sibling.get("name") != main.get("name"):
            add_files(made, newest(sibling), clutter)
    return made


def newest(package: Package) -> Package:
    if package.get("version_constraint") == "false":
        last = [it for it in package["version_overrides"] if it["version_constraint"] == "true"]
        if not last:
            raise Unrenderable
        package = package | last[0]
    if package.get("no_asset") or package.get("error_message") or package["type"] != "github_release":
        raise Unrenderable
    return package


def add_files(made: Release, package: Package, clutter: bool) -> dict[Platform, str]:
    right = {}
    for platform in PLATFORMS:
        for libc in ("musl", "glibc") if supports(package, platform) else ():
            entry = overridden(package, platform, libc)
            if entry["type"] != "github_release" or "asset" not in entry:
                continue
            built_for = emulated(entry, platform)
            values = variables(entry, built_for, made.tag)
            right[platform] = name = file_name(entry, values, platform[0])
            made.files[name].add(built_for)
            values |= {".Asset": name, ".AssetWithoutExt": PACKED.sub("", name)}
            for template in companions(entry):
                made.files.setdefault(render(template, values), set())
    if clutter and ("linux", "amd64") in right:
        add_clutter(made, package, right["linux", "amd64"])
    return right


def add_clutter(made: Release, package: Package, linux_file: str) -> None:
    """Adds what real releases often hold and the registry never lists."""
    if all(part in package.get("asset", "") for part in (".OS", ".Arch")):
        for platform in FOREIGN_PLATFORMS:
            name = file_name(package, variables(package, platform, made.tag), platform[0])
            made.files.setdefault(name, {platform})
    stem = PACKED.sub("", linux_file)
    endings = (".deb", ".rpm", ".apk", ".pkg.tar.zst", ".sbom.json", "-debug.tar.gz")
    source = f"{package['repo_name']}-{made.tag.rpartition('/')[2].removeprefix('v')}.tar.gz"
    for name in [stem + ending for ending in endings] + [f"{linux_file}.sig", source, "install.sh"]:
        made.files.setdefault(name, set())


def supports(package: Package, platform: Platform) -> bool:
    listed = package.get("supported_envs") or ["all"]
    for os, arch in (platform, emulated(package, platform)):
        if {"all", os, arch, f"{os}/{arch}"} & set(listed):
            return True
    return False


def emulated(package: Package, platform: Platform) -> Platform:
    switch = {("darwin", "arm64"): "rosetta2", ("windows", "arm64"): "windows_arm_emulation"}.get(platform)
    return (platform[0], "amd64") if switch and package.get(switch) else platform


def overridden(package: Package, platform: Platform, libc: str) -> Package:
    os, arch = platform
    for override in package.get("overrides") or []:
        if (
            override.get("goos", os) == os
            and override.get("goarch", arch) == arch
            and supports({"supported_envs": override.get("envs")}, platform)
            and all(variant["value"] == libc for variant in override.get("variants", []))
        ):
            replacements = (package.get("replacements") or {}) | (override.get("replacements") or {})
            merged: Package = package | override | {"replacements": replacements}
            return merged
    return package


def variables(entry: Package, platform: Platform, tag: str) -> dict[str, str]:
    os, arch = (str((entry.get("replacements") or {}).get(it, it)) for it in platform)
    semver = tag.removeprefix(entry.get("version_prefix", ""))
    return {".OS": os, ".Arch": arch, ".Version": tag, ".SemVer": semver, ".Format": entry.get("format", "")}


def file_name(entry: Package, values: dict[str, str], os: str) -> str:
    name = render(entry["asset"], values)
    packing = entry.get("format") or "raw"
    if packing != "raw" and entry.get("append_ext", True) and not PACKED.search(name):
        return f"{name}.{packing}"
    lacks_ending = packing == "raw" and not PACKED.search(name) and not name.endswith((".exe", ".jar", ".sh"))
    if os == "windows" and lacks_ending and entry.get("complete_windows_ext", True):
        return f"{name}.exe"
    return name


def companions(entry: Package) -> list[str]:
    """The templates of checksum, signature and provenance files."""

    def within(node: object) -> list[str]:
        if isinstance(node, dict):
            own = [node["asset"]] if "asset" in node else []
            return own + [it for value in node.values() for it in within(value)]
        if isinstance(node, list):
            return [it for value in node for it in within(value)]
        is_file = isinstance(node, str) and "/releases/download/" in node
        return [str(node).rpartition("/")[2]] if is_file else []

    return within([entry.get(key) for key in ("checksum", "cosign", "slsa_provenance", "minisign")])


def render(template: str, values: dict[str, str]) -> str:
    def evaluate(match: re.Match[str]) -> str:
        piped: list[str] = []
        for stage in match[1].split("|"):
            match [values.get(word, word) for word in shlex.split(stage)] + piped:
                case [text] if stage.strip() in values:
                    piped = [text]
                case ["trimV", text]:
                    piped = [text.removeprefix("v")]
                case ["title", text]:
                    piped = [text.title()]
                case ["trimPrefix", prefix, text]:
                    piped = [text.removeprefix(prefix)]
                case ["trimSuffix", suffix, text]:
                    piped = [text.removesuffix(suffix)]
                case ["replace", old, new, text]:
                    piped = [text.replace(old, new)]
                case _:
                    raise Unrenderable
        return piped[0]

    return re.sub(r"\{\{(.*?)\}\}", evaluate, template)
