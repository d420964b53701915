"""A loopback mirror that answers as GitHub would for one release, with only a header for each program."""

import io
import json
import re
import struct
import tarfile
import threading
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

from aqua import Platform, Release

ELF_MACHINES = {"amd64": 62, "arm64": 183}
MACH_CPUS = {"amd64": 0x01000007, "arm64": 0x0100000C}


def program(platforms: set[Platform]) -> bytes:
    if not platforms:
        return b"not a program\n"
    (os, arch), *others = sorted(platforms)
    if others and {it for it, _ in platforms} == {"darwin"}:
        slices = b"".join(struct.pack(">I16x", cpu) for cpu in MACH_CPUS.values())
        return struct.pack(">II", 0xCAFEBABE, 2) + slices
    if others and os != "windows":
        return b"#!/bin/sh\n"
    if os == "darwin":
        return struct.pack("<IIII48x", 0xFEEDFACF, MACH_CPUS[arch], 0, 2)
    if os == "windows":
        return b"MZ" + struct.pack("<58xI4sH18x", 64, b"PE", 0x8664)
    return b"\x7fELF\x02\x01\x01" + struct.pack("<9xHH44x", 2, ELF_MACHINES.get(arch, 3))


def contents(release: Release, name: str) -> bytes:
    platforms = release.files[name]
    programs = {release.command: program(platforms)}
    if not re.search(r"\.(tar(\.\w+)?|t[gxb]z2?|zip)$", name):
        return programs[release.command]
    # A script would run on a Mac too, so this archive has a build for each of its platforms.
    if len(platforms) > 1 and all(os != "darwin" for os, _ in platforms):
        programs = {f"{os}-{arch}/{release.command}": program({(os, arch)}) for os, arch in sorted(platforms)}
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for path, body in programs.items():
            entry = tarfile.TarInfo(path)
            entry.size, entry.mode = len(body), 0o755
            archive.addfile(entry, io.BytesIO(body))
    return packed.getvalue()


class Site(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.release = Release("", "", "")
        self.fetched: list[str] = []
        self.mirror = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def answer(self, path: str) -> bytes:
        release = self.release
        if not path.startswith("/api.github.com/"):
            self.fetched.append(unquote(path.rpartition("/")[2]))
            return contents(release, self.fetched[-1])
        place = f"https://github.com/{release.repository}/releases/download/{quote(release.tag)}"
        assets = [
            {
                "name": name,
                "browser_download_url": f"{place}/{quote(name, safe='')}",
                "digest": f"sha256:{sha256(contents(release, name)).hexdigest()}",
            }
            for name in sorted(release.files)
        ]
        return json.dumps({"tag_name": release.tag, "assets": assets}).encode()


class Handler(BaseHTTPRequestHandler):
    server: Site

    def do_GET(self) -> None:
        body = self.server.answer(self.path)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass
