"""Runs botstrap and its contenders in turn on fresh Debian 13 machines, and prints ratios of medians.

Needs root, what the system tests need, GNU time, and a release build.
"""

import argparse
from pathlib import Path

import cases
from harness import PROJECT, Bench

CASES = {
    "first": cases.first_and_later_runs,
    "home-line": cases.on_a_home_line,
    "one-tool": cases.one_tool,
    "list": cases.listing,
    "downloads": cases.downloads,
    "plan": cases.large_plans,
    "memory": cases.memory,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 benches/compare", description=__doc__)
    parser.add_argument("--binary", type=Path, default=PROJECT / "target/release/botstrap")
    parser.add_argument("--mise", type=Path, help="a mise binary; without it mise is left out")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=CASES, action="append", help="run only this case")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} does not exist; run `cargo build --release`")
    bench = Bench(arguments.binary.resolve(), arguments.mise, arguments.rounds)
    for name in arguments.only or CASES:
        CASES[name](bench)


main()
