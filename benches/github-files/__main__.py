"""Scores the file that `botstrap add github:OWNER/REPO` takes, for repositories of the aqua registry.

Needs PyYAML and a debug build, since only that can be told to act as on another system.
"""

import argparse
import json
import random
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import aqua
from aqua import Platform, Release
from mirror import Site

PROJECT = Path(__file__).resolve().parents[2]
SCORED = [platform for platform in aqua.PLATFORMS if platform[0] != "windows"]
PROCESSORS = {"amd64": "x86_64", "arm64": "aarch64"}
TUNING_SEED, TUNING_COUNT = 1, 800


def draw(checkout: Path, seed: int, count: int, clutter: bool) -> list[Release]:
    """Any seed but the tuning seed draws only from what that one leaves."""
    releases = []
    for repository, packages in sorted(aqua.repositories(checkout).items()):
        try:
            releases.append(aqua.release(repository, packages, clutter))
        except aqua.Unrenderable:
            continue
    random.Random(TUNING_SEED).shuffle(releases)
    if seed == TUNING_SEED:
        return releases[: min(count, TUNING_COUNT)]
    return random.Random(seed).sample(releases[TUNING_COUNT:], count)


def add(binary: Path, site: Site, release: Release, platform: Platform) -> tuple[str | None, bool, str]:
    """The file that was fetched, whether it was installed, and the reason if not."""
    site.release, site.fetched = release, []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("home", "root/registry"):
            Path(folder, name).mkdir(parents=True)
        environment = {
            "HOME": f"{folder}/home",
            "PATH": "/usr/bin:/bin",
            "BOTSTRAP_ROOT": f"{folder}/root",
            "BOTSTRAP_MIRROR": site.mirror,
            "BOTSTRAP_TEST_OS": platform[0],
            "BOTSTRAP_TEST_ARCH": platform[1],
        }
        command = [str(binary), "add", f"github:{release.repository}", "--yes", "--json", "--no-sudo"]
        ran = subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=False)
    report = json.loads(ran.stdout)
    tool = next(iter(report["tools"]), {"status": "refused", "reason": report.get("error")})
    return next(iter(site.fetched), None), tool["status"] == "installed", tool.get("reason") or ""


def locked_files(binary: Path, site: Site, release: Release) -> dict[Platform, str]:
    """The file that a lock names for each platform."""
    site.release = release
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "registry").mkdir()
        Path(folder, "team.env").write_text(f"BOTSTRAP_PACKAGES=github:{release.repository}\n")
        environment = {"HOME": folder, "PATH": "/usr/bin:/bin", "BOTSTRAP_ROOT": folder, "BOTSTRAP_MIRROR": site.mirror}
        command = [str(binary), "lock", "--preset", "team.env"]
        if subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=False).returncode != 0:
            return {}
        (tool,) = json.loads(Path(folder, "team.lock").read_text())["tools"].values()
    (download,) = tool["downloads"].values()
    urls = {(os, arch): download.get("files", {}).get(f"{os}-{PROCESSORS[arch]}") for os, arch in SCORED}
    return {platform: unquote(file["url"].rpartition("/")[2]) for platform, file in urls.items() if file}


def is_for_another(release: Release, platform: Platform, file: str) -> bool:
    runs_here = {platform, ("darwin", "amd64")} if platform == ("darwin", "arm64") else {platform}
    return bool(release.files[file]) and not release.files[file] & runs_here


def verdict(release: Release, platform: Platform, file: str | None, installed: bool, reason: str) -> str:
    right = release.right.get(platform)
    if file is None:
        return "rightly none" if right is None else "unclear" if "could be" in reason else "none"
    if file == right:
        return "right" if installed else "right file, not installed"
    if is_for_another(release, platform, file):
        return "another system, installed" if installed else "opened and passed over"
    is_emulated = right is None and platform == ("darwin", "arm64") and bool(release.files[file])
    return "x86_64 for Rosetta" if is_emulated else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 benches/github-files", description=__doc__)
    parser.add_argument("checkout", type=Path, help="a checkout of aquaproj/aqua-registry")
    parser.add_argument("seed", type=int, help=f"{TUNING_SEED} is the draw that the rules were tuned on")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--clutter", action="store_true", help="add packages, sources and other systems")
    parser.add_argument("--binary", type=Path, default=PROJECT / "target/debug/botstrap")
    arguments = parser.parse_args()
    site = Site()
    # By whether the registry has a file for the platform.
    scores: dict[tuple[bool, str], Counter[str]] = {}
    locks: Counter[str] = Counter()
    for release in draw(arguments.checkout, arguments.seed, arguments.count, arguments.clutter):
        for platform, locked in locked_files(arguments.binary.resolve(), site, release).items():
            locks["another system" if is_for_another(release, platform, locked) else "this system"] += 1
        for platform in SCORED:
            file, installed, reason = add(arguments.binary.resolve(), site, release, platform)
            result, name = verdict(release, platform, file, installed, reason), "/".join(platform)
            for row in (name, "total"):
                scores.setdefault((platform in release.right, row), Counter())[result] += 1
            if result not in ("right", "rightly none"):
                print(f"{release.repository} {name}: {result}: {file} for {release.right.get(platform)}")
    for (has_file, row), counts in sorted(scores.items(), reverse=True):
        share = f", {counts['right'] / counts.total():.1%} right" if has_file else ""
        print(f"{row}, {'with' if has_file else 'without'} a file: {counts.total()}{share}: {dict(counts)}")
    print(f"files in locks: {dict(locks)}")


if __name__ == "__main__":
    main()
