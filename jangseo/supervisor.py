"""Run child processes, restart those that die, and leave none behind."""

import contextlib
import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

logger = logging.getLogger(__name__)

GRACE_SECONDS = 8
RESTART_PAUSE_SECONDS = 2
_PR_SET_PDEATHSIG = 1


@dataclass
class _Child:
    name: str
    argv: Sequence[str]
    process: subprocess.Popen[bytes]
    started: float


class Supervisor:
    def __init__(self, env: Mapping[str, str]) -> None:
        self._env = env
        self._children: list[_Child] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        # The first child is the broker, which the others need while they wind down.
        _stop([child.process for child in self._children[1:]])
        _stop([child.process for child in self._children[:1]])

    def start(self, name: str, argv: Sequence[str]) -> None:
        self._children.append(_Child(name, argv, self._spawn(argv), time.monotonic()))

    def dead(self) -> list[str]:
        return [child.name for child in self._children if child.process.poll() is not None]

    def revive(self) -> None:
        for child in self._children:
            status = child.process.poll()
            if status is not None and time.monotonic() - child.started > RESTART_PAUSE_SECONDS:
                logger.error("The %s ended with status %s; restarting it", child.name, status)
                _kill_group(child.process)
                child.process, child.started = self._spawn(child.argv), time.monotonic()

    def _spawn(self, argv: Sequence[str]) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            argv,
            env=self._env,
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,
            # Its own group: Ctrl-C reaches the supervisor alone, and grandchildren can be found.
            start_new_session=True,
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        )


def _end_with_parent() -> None:
    """Have the kernel stop this child even if the supervisor is killed outright."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _stop(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for process in processes:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(max(0, deadline - time.monotonic()))
        _kill_group(process)


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
