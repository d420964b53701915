"""What is measured, and against what."""

import hashlib
import json
import math
import shlex
import tempfile
import time
from pathlib import Path

from harness import Bench, Machine, padded_program, run, serve_program

CORE = "zsh,zoxide,fzf,bat,eza,ripgrep,fd,gh,lazygit,git-delta,btop,fastfetch,age"
PACKAGES = "git jq " + CORE.replace(",fd,", ",fd-find,").replace(",", " ")
APT = "sudo apt-get update\nsudo DEBIAN_FRONTEND=noninteractive apt-get install -y"
# The catalogue finds Debian's gh too old, but every contender must install the same packages.
DEBIANS_GH = """mkdir -p ~/.config/botstrap/registry
echo 'tools: [{name: gh, description: d, category: c, verify: gh --version, install: {linux: {package: gh}}}]' \\
  >~/.config/botstrap/registry/gh.yaml
"""
INSTALL = f"{DEBIANS_GH}BOTSTRAP_CORE_TOOLS={CORE} /opt/botstrap install --yes"
MISE = "MISE_OFFLINE=1 /opt/mise bootstrap --yes"
SHORT_RUNS = 15
HOME_LINE_MEGABITS = 50
SECONDS_IN_THE_PICKER = 20


def first_and_later_runs(bench: Bench) -> None:
    for _ in range(bench.rounds):
        with bench.machine() as machine:
            bench.record("plain apt", machine.seconds(f"{APT} {PACKAGES}"))
        with bench.machine() as machine:
            bench.record("first run", machine.seconds(INSTALL))
            later_runs(bench, machine)
        with bench.machine() as machine:
            bench.record("first run, unsafe IO", machine.seconds(f"export BOTSTRAP_UNSAFE_IO=1\n{INSTALL}"))
        if bench.mise:
            mise_runs(bench)
    for ours in ("first run", "first run, unsafe IO"):
        bench.compare(ours, "plain apt")
        bench.compare(ours, "mise first run")
    for ours in ("second run", "doctor"):
        bench.compare(ours, "verifies in bash")
        bench.compare(ours, "mise second run")
    bench.compare("update", "apt upgrade")


def later_runs(bench: Bench, machine: Machine) -> None:
    tools = json.loads(machine.run("/opt/botstrap list --json"))["tools"]
    # Subshells and not new shells, which is the cheapest way to keep a verify's `exit` to itself.
    verifies = "\n".join(f"(\n{tool['verify']}\n)" for tool in tools if tool["selected"])
    in_bash = f"PATH=~/.local/bin:$PATH bash -c {shlex.quote(verifies)}"
    for _ in range(SHORT_RUNS):
        bench.record("verifies in bash", machine.seconds(in_bash))
        bench.record("second run", machine.seconds(INSTALL))
        bench.record("doctor", machine.seconds("/opt/botstrap doctor"))
    for _ in range(3):
        bench.record("apt upgrade", machine.seconds(f"{APT} --only-upgrade {PACKAGES}"))
        bench.record("update", machine.seconds("/opt/botstrap update --tools"))


def on_a_home_line(bench: Bench) -> None:
    for _ in range(bench.rounds):
        with bench.machine(HOME_LINE_MEGABITS) as machine:
            bench.record("plain apt, home line", machine.seconds(f"{APT} {PACKAGES}"))
        with bench.machine(HOME_LINE_MEGABITS) as machine:
            picker = INSTALL.removesuffix(" --yes")
            bench.record("after the picker", machine.seconds_after_picking(picker, SECONDS_IN_THE_PICKER))
        with bench.machine(HOME_LINE_MEGABITS) as machine:
            bench.record("headless, home line", machine.seconds(INSTALL))
        if bench.mise:
            with bench.machine(HOME_LINE_MEGABITS) as machine:
                configure_mise(machine, PACKAGES)
                bench.record("mise, home line", machine.seconds(f"{MISE} --update"))
    for ours in ("after the picker", "headless, home line"):
        bench.compare(ours, "plain apt, home line")
        bench.compare(ours, "mise, home line")


def one_tool(bench: Bench) -> None:
    apt = "sudo DEBIAN_FRONTEND=noninteractive apt-get -y"
    with bench.machine() as machine:
        machine.run(f"{APT} git jq; BOTSTRAP_CORE_TOOLS=none /opt/botstrap install --yes")
        configure_mise(machine, "fzf")
        for _ in range(3 * bench.rounds):
            bench.record("apt install", machine.seconds(f"{apt} install fzf"))
            bench.record("apt remove", machine.seconds(f"{apt} remove fzf"))
            bench.record("add", machine.seconds("/opt/botstrap add fzf"))
            bench.record("remove", machine.seconds("/opt/botstrap remove --yes fzf"))
            if bench.mise:
                bench.record("mise, one more", machine.seconds(MISE))
                machine.run(f"fzf --version; {apt} remove fzf")
    bench.compare("add", "apt install")
    bench.compare("add", "mise, one more")
    bench.compare("remove", "apt remove")


def listing(bench: Bench) -> None:
    with bench.machine() as machine:
        for name in ("list, fresh", "list, with the 15 tools"):
            for _ in range(SHORT_RUNS):
                bench.record(name, machine.seconds("/opt/botstrap list"))
            print(f"        {bench.describe(name)}")
            machine.run(INSTALL)


def configure_mise(machine: Machine, packages: str) -> None:
    config = "[bootstrap.packages]\n" + "".join(f'"apt:{name}" = "latest"\n' for name in packages.split())
    machine.run(f"mkdir -p .config/mise; printf %s {shlex.quote(config)} >.config/mise/config.toml")


def mise_runs(bench: Bench) -> None:
    with bench.machine() as machine:
        configure_mise(machine, PACKAGES)
        bench.record("mise first run", machine.seconds(f"{MISE} --update"))
        machine.run("rg --version")
        for _ in range(SHORT_RUNS):
            bench.record("mise second run", machine.seconds(MISE))


def download_tools(url: str, size: int, names: list[str]) -> str:
    digest = hashlib.sha256()
    for chunk in padded_program(size):
        digest.update(chunk)
    sources = {name: {"download": {"url": f"{url}/{name}", "sha256": digest.hexdigest()}} for name in names}
    return registry([{"name": name, "install": {"all": source}, "verify": name} for name, source in sources.items()])


def registry(tools: list[dict[str, object]]) -> str:
    return "tools:\n" + "".join(f"  - {json.dumps({'description': 'd', 'category': 'c', **tool})}\n" for tool in tools)


def downloads(bench: Bench) -> None:
    names = [f"big-{number}" for number in range(8)]
    install = INSTALL.replace(CORE, ",".join([CORE, *names]))
    with serve_program(10_000_000, 2_000_000) as url:
        tools = shlex.quote(download_tools(url, 10_000_000, names))
        for _ in range(bench.rounds):
            for name, flags in (("with downloads", ""), ("with downloads, --jobs 1", "--jobs 1")):
                with bench.machine() as machine:
                    machine.run(f"mkdir -p .config/botstrap/registry; echo {tools} >.config/botstrap/registry/core.yaml")
                    bench.record(name, machine.seconds(f"{install} {flags}"))
    bench.compare("with downloads", "with downloads, --jobs 1")
    bench.compare("with downloads", "first run")


def on_registry(bench: Bench, core: str, *arguments: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one run in a temporary home."""
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        (home / "registry").mkdir()
        (home / "registry/core.yaml").write_text(core)
        env = {"HOME": folder, "BOTSTRAP_ROOT": folder, "PATH": "/usr/bin:/bin"}
        start = time.monotonic()
        run("/usr/bin/time", "-f", "%M", "-o", home / "peak", bench.binary, *arguments, env=env)
        return time.monotonic() - start, int((home / "peak").read_text()) * 1024 / 1e6


def large_plans(bench: Bench) -> None:
    def tool(number: int) -> dict[str, object]:
        name = f"tool-{number}"
        install = {key: {"package": name} for key in ("darwin", "linux-apt", "linux-dnf", "linux-pacman", "windows")}
        requires = [f"tool-{number // 2}"] if number else []
        return {"name": name, "install": install | {"linux": f"make {name}"}, "requires": requires, "verify": name}

    peak = 0.0
    for _ in range(SHORT_RUNS):
        for count in (500, 5000):
            core = registry([tool(number) for number in range(count)])
            seconds, megabytes = on_registry(bench, core, "plan", "--platform", "linux-apt", "--json")
            bench.record(f"plan for {count}", seconds)
            peak = max(peak, megabytes)
    bench.compare("plan for 5000", "plan for 500")
    print(f"{peak:6.1f}  MB at the peak, planning 5000 tools")


def memory(bench: Bench) -> None:
    with serve_program(10**9, math.inf) as url:
        _, megabytes = on_registry(bench, download_tools(url, 10**9, ["huge"]), "install", "--yes")
    print(f"{megabytes:6.1f}  MB at the peak, downloading 1 GB")
    loud = registry([{"name": "loud", "install": {"all": "yes a line of output | head -c 1000000000"}}])
    _, megabytes = on_registry(bench, loud, "install", "--yes")
    print(f"{megabytes:6.1f}  MB at the peak, logging 1 GB of output")
