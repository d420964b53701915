"""usage: conda_forge.py FOLDER PACKAGE...: installs conda-forge's packages there. Needs py-rattler."""

import asyncio
import os
import sys

import rattler


async def install(folder: str, packages: list[str]) -> None:
    system = rattler.VirtualPackage.detect()
    records = await rattler.solve(["conda-forge"], packages, virtual_packages=system)
    await rattler.install(records, target_prefix=folder, show_progress=False)


asyncio.run(install(sys.argv[1], sys.argv[2:]))
# Skips Python's shutdown, which on a busy machine can crash while rattler's threads still run.
os._exit(0)
