"""Running a child process so that it never outlives its deadline, or us."""

from __future__ import annotations

import codecs
import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from powerlot.solvers.threads import stop_requested

_LOG_BYTES_READ = 256 * 1024
_TAIL_LINES = 12
_SECONDS_TO_ANSWER = 2.0


@dataclass(frozen=True)
class Exit:
    """How a process ended. `code` is negative if a signal ended it."""

    code: int
    log: str
    overran: bool = False

    @property
    def tail(self) -> str:
        """The end of the log, to follow a message."""
        lines = [line.rstrip()[:300] for line in self.log.splitlines() if line.strip()][-_TAIL_LINES:]
        return (
            "".join(["\nThe end of its log:", *(f"\n  {line}" for line in lines)]) if lines else "\nIts log is empty."
        )


def run_process(
    command: Sequence[str], log_file: Path, seconds: float, environment: Mapping[str, str], *, verbose: bool = False
) -> Exit:
    """Run `command` in the folder of `log_file`, which takes all its output. Raises OSError if it cannot start."""
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
    with log_file.open("wb") as sink, log_file.open("rb") as source:
        child = subprocess.Popen(
            command,
            cwd=log_file.parent,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=sink,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

        def ends_within(allowed: float) -> bool:
            deadline = time.monotonic() + allowed
            while child.returncode is None and time.monotonic() < deadline and not stop_requested():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(0.02)
                if verbose:
                    sys.stderr.write(decoder.decode(source.read()))
                    sys.stderr.flush()
            return child.returncode is not None

        try:
            if overran := not ends_within(seconds):
                # Some solvers count only processor time. Most answer an interrupt with the best plan so far.
                _signal(child, gently=True)
                ends_within(_SECONDS_TO_ANSWER)
        finally:
            _signal(child, gently=False)
            child.wait()
        source.seek(max(0, log_file.stat().st_size - _LOG_BYTES_READ))
        return Exit(child.returncode, source.read().decode(errors="replace").replace("\r\n", "\n"), overran)


def _signal(child: subprocess.Popen[bytes], *, gently: bool) -> None:
    """Signal the child and whatever it has started, as a wrapper script does."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            child.kill()
        else:
            os.killpg(child.pid, signal.SIGINT if gently else signal.SIGKILL)
