"""Fresh machines, a throttled file server, and medians."""

import os
import pty
import re
import select
import statistics
import subprocess
import tempfile
import termios
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
BOX = PROJECT / "tests/system/box"
CHUNK_BYTES = 64 * 1024


def run(*command: str | Path, env: dict[str, str] | None = None) -> str:
    done = subprocess.run(command, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{command} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


@dataclass
class Machine:
    folder: str

    def run(self, script: str) -> str:
        return run(BOX, "exec", self.folder, "bash", "-ec", script)

    def seconds(self, script: str) -> float:
        """Timed on the machine, so that entering it does not count."""
        timed = f"start=$EPOCHREALTIME\n{{\n{script}\n}} >&2\necho $start $EPOCHREALTIME"
        start, end = map(float, self.run(timed).split())
        return end - start

    def seconds_after_picking(self, script: str, picking: float) -> float:
        """Runs a picker on a terminal, confirms it after `picking` seconds, and times the rest."""
        pid, terminal = pty.fork()
        if pid == 0:
            termios.tcsetwinsize(0, (24, 80))
            os.execv(BOX, [str(BOX), "exec", self.folder, "bash", "-ec", script])
        shown = b""

        def watch(seconds: float, until: bytes | None = None) -> None:
            """Reads the screen for that long, or until it has shown `until`, or the program has ended."""
            nonlocal shown
            start, end = len(shown), time.monotonic() + seconds
            while select.select([terminal], [], [], max(0, end - time.monotonic()))[0]:
                try:
                    shown += os.read(terminal, 65536)
                except OSError:
                    return
                if until and until in re.sub(rb"\x1b\[[0-?]*[@-~]| ", b"", shown[start:]):
                    return

        opened = time.monotonic()
        watch(picking - 2)
        for key, next_page in ((b"\r", b"Gitidentity"), (b"Ada\rada@example.org\r", b"toinstall")):
            os.write(terminal, key)
            watch(30, next_page)
        watch(opened + picking - time.monotonic())
        os.write(terminal, b"y")
        confirmed = time.monotonic()
        watch(600)
        took = time.monotonic() - confirmed
        os.close(terminal)
        if os.waitpid(pid, 0)[1] != 0:
            raise SystemExit(f"the picker failed:\n{shown[-3000:].decode(errors='replace')}")
        return took


@dataclass
class Bench:
    binary: Path
    mise: Path | None
    rounds: int
    samples: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    @contextmanager
    def machine(self, megabits: int | None = None) -> Iterator[Machine]:
        """Debian 13 with sudo and curl but no package lists, on a disk that honours fsync."""
        programs = {"botstrap": self.binary, "mise": self.mise}
        mounts = [word for name, path in programs.items() if path for word in ("--mount", f"{path}:/opt/{name}")]
        with tempfile.TemporaryDirectory() as folder:
            run(BOX, "start", folder, "--durable", "--user", "dev", "--with", "ca-certificates curl", *mounts)
            try:
                if megabits:
                    limit = f'Acquire::http::Dl-Limit "{megabits * 125}";'
                    Machine(folder).run(f"echo '{limit}' | sudo tee /etc/apt/apt.conf.d/line")
                # Or the last machine's unwritten files would slow this one's first fsync.
                run("sync")
                yield Machine(folder)
            finally:
                run(BOX, "stop", folder)

    def record(self, name: str, value: float) -> None:
        self.samples[name].append(value)

    def compare(self, ours: str, theirs: str) -> None:
        if self.samples[ours] and self.samples[theirs]:
            ratio = statistics.median(self.samples[ours]) / statistics.median(self.samples[theirs])
            print(f"{ratio:6.2f}  {self.describe(ours)} / {self.describe(theirs)}", flush=True)

    def describe(self, name: str) -> str:
        values = self.samples[name]
        return f"{name} {statistics.median(values):.3f} s ({min(values):.3f} to {max(values):.3f})"


def padded_program(size: int) -> Iterator[bytes]:
    """A shell script that prints a version, followed by filler."""
    yield b"#!/bin/sh\necho 1.0\nexit\n"
    for _ in range(size // CHUNK_BYTES):
        yield b"#" * CHUNK_BYTES


@contextmanager
def serve_program(size: int, bytes_per_second: float) -> Iterator[str]:
    """Answers every request on a loopback port with `padded_program`, each at its own pace."""
    length = sum(map(len, padded_program(size)))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            due = time.monotonic()
            for chunk in padded_program(size):
                self.wfile.write(chunk)
                due += len(chunk) / bytes_per_second
                time.sleep(max(0, due - time.monotonic()))

        def log_message(self, format: str, *args: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
