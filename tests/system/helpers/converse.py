"""usage: converse.py [PROMPT ANSWER]... -- COMMAND...

Runs COMMAND on an 80x24 pseudo-terminal and types each ANSWER once its PROMPT has appeared.
An ANSWER of the form <FILE is read from that file, so a named pipe holds it back until it is written.
Prints what was shown, without control sequences, and exits with the command's status; with 125
if a prompt never came or the command fell silent.
"""

import os
import pty
import re
import select
import signal
import sys
import termios
from pathlib import Path

SILENCE_LIMIT_SECONDS = 120
DIALOGUE_FAILED = 125
CONTROL_SEQUENCE = re.compile(rb"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\a\x1b]*(\a|\x1b\\))|\r")


def plain(raw: bytes) -> str:
    return CONTROL_SEQUENCE.sub(b"", raw).decode(errors="replace")


def squeezed(text: str) -> str:
    """Full-screen programs move the cursor in place of printing spaces."""
    return "".join(text.split())


def read(terminal: int) -> bytes:
    if not select.select([terminal], [], [], SILENCE_LIMIT_SECONDS)[0]:
        raise TimeoutError
    try:
        return os.read(terminal, 65536)
    except OSError:  # Linux's way to say that the other side has closed
        return b""


def main(arguments: list[str]) -> int:
    split = arguments.index("--")
    dialogue = list(zip(arguments[:split:2], arguments[1:split:2], strict=True))
    command = arguments[split + 1 :]

    pid, terminal = pty.fork()
    if pid == 0:
        termios.tcsetwinsize(0, (24, 80))
        os.execvp(command[0], command)

    shown = b""
    answered_up_to = 0
    problem = ""
    try:
        while chunk := read(terminal):
            shown += chunk
            if dialogue and squeezed(dialogue[0][0]) in squeezed(plain(shown[answered_up_to:])):
                answer = dialogue.pop(0)[1]
                os.write(terminal, Path(answer[1:]).read_bytes() if answer.startswith("<") else os.fsencode(answer))
                answered_up_to = len(shown)
    except TimeoutError:
        os.killpg(pid, signal.SIGKILL)
        problem = f"no output for {SILENCE_LIMIT_SECONDS} seconds"
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    print(plain(shown), end="")
    if dialogue:
        problem = f"the prompt {dialogue[0][0]!r} never appeared"
    if problem:
        print(f"converse: {problem}", file=sys.stderr)
        return DIALOGUE_FAILED
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
