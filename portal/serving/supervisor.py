"""Keeps child commands running, and takes them down again."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

logger = logging.getLogger(__name__)

STOP_GRACE_S = 20
MAX_RESTART_DELAY_S = 30
STABLE_AFTER_S = 60
PARENT_VARIABLE = "AIRTALLY_SUPERVISOR_PID"
PR_SET_PDEATHSIG = 1


@dataclass
class Child:
    """An `airtally` command in a process group of its own, so that nothing it forks is missed."""

    name: str
    arguments: Sequence[str]
    environment: Mapping[str, str]
    descriptors: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    start_at_s: float = field(default=0, init=False)
    restart_delay_s: float = field(default=0, init=False)

    def keep_running(self) -> None:
        now_s = time.monotonic()
        if self.process is None:
            if now_s >= self.start_at_s:
                self.start_at_s = now_s
                self._start()
        elif (status := self.process.poll()) is not None:
            self.kill()
            delay_s = 0 if now_s - self.start_at_s > STABLE_AFTER_S else self.restart_delay_s
            self.restart_delay_s = min(max(1, 2 * delay_s), MAX_RESTART_DELAY_S)
            self.start_at_s = now_s + self.restart_delay_s
            logger.error(
                "%s ended with status %d; restarting in %d s",
                *(self.name, status, self.restart_delay_s),
            )

    @property
    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def kill(self) -> None:
        if self.process is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def _start(self) -> None:
        # -P keeps the working directory, which may hold anything, off the import path.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "portal", *self.arguments],
            env={**os.environ, **self.environment, PARENT_VARIABLE: str(os.getpid())},
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            start_new_session=True,
        )
        logger.info("Started %s (process %d)", self.name, self.process.pid)


def supervise(children: Sequence[Child]) -> None:
    """Returns after SIGINT, SIGTERM or SIGHUP. A second signal cuts the children's grace short."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda received, frame: signals.append(received))
    try:
        while not signals:
            for child in children:
                child.keep_running()
            time.sleep(0.2)
    finally:
        logger.info("Stopping")
        for child in children:
            if child.process is not None:
                child.process.terminate()
        deadline_s = time.monotonic() + STOP_GRACE_S
        while len(signals) < 2 and time.monotonic() < deadline_s:
            if not any(child.is_running for child in children):
                break
            time.sleep(0.05)
        for child in children:
            child.kill()


def end_with_supervisor() -> None:
    """Has Linux stop this child even if its supervisor is killed outright."""
    parent = os.environ.pop(PARENT_VARIABLE, None)
    if parent and sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != int(parent):
            sys.exit(1)
