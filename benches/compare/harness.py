"""Fresh machines, a throttled file server, and medians."""

import statistics
import subprocess
import tempfile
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


@dataclass
class Bench:
    binary: Path
    mise: Path | None
    rounds: int
    samples: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    @contextmanager
    def machine(self) -> Iterator[Machine]:
        """Debian 13 with sudo and curl but no package lists, on a disk that honours fsync."""
        programs = {"botstrap": self.binary, "mise": self.mise}
        mounts = [word for name, path in programs.items() if path for word in ("--mount", f"{path}:/opt/{name}")]
        with tempfile.TemporaryDirectory() as folder:
            run(BOX, "start", folder, "--durable", "--user", "dev", "--with", "ca-certificates curl", *mounts)
            try:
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
