"""One source's reader, as the supervisor sees it: started, watched, killed and started again."""

import json
import logging
import os
import signal
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from monitoring.capture import conf
from monitoring.capture.journal import Journal
from monitoring.capture.packets import Disconnect
from monitoring.capture.spawn import spawn
from monitoring.capture.spool import Spool, lock_folder
from monitoring.capture.status import Status, read_status

logger = logging.getLogger(__name__)

WATCHDOG_STALLS = 3  # one step of a reader may wait out two time-outs, and be healthy
STARTUP_S = 30  # of extra patience, as many readers starting together share the processor
RESTART_S = (0, 1, 2, 5, 15, 30)
STABLE_S = 60
EXIT_WAIT_S = 0.5


def settle_journal(folder: Path, ending: Disconnect) -> None:
    """Spool what a reader had heard when it died. If one is alive there, it does so itself."""
    try:
        if (folder / "journal").exists() and (lock := lock_folder(folder)):
            with lock:
                Journal(Spool(folder), ending).close()
    except OSError as error:
        logger.error("The journal in %s is left for later: %s", folder, error)


class ReaderProcess:
    """`sources` maps spool folders to sources: several if stations share a card or a pipe."""

    def __init__(self, name: str, sources: Mapping[Path, str]) -> None:
        self.name = name
        self.sources = sources
        self.status = Status()
        self._process: subprocess.Popen[bytes] | None = None
        self._started_s = self._start_at_s = 0.0
        self._crashes = self._earlier_reconnects = 0

    def tend(self) -> None:
        now_s = time.monotonic()
        if self._process is None:
            if now_s >= self._start_at_s:
                self._start()
            return
        beat_s = self._started_s + STARTUP_S
        status = read_status(next(iter(self.sources)))
        if status and self._started_s <= status.beat_s <= time.monotonic():
            beat_s = status.beat_s
            self._show(replace(status, reconnects=self._earlier_reconnects + status.reconnects))
        if (code := self._process.poll()) is not None:
            how = f"was killed by signal {-code}" if code < 0 else f"failed with status {code}"
            self._restart(f"The reader {how}.")
        elif now_s - beat_s > WATCHDOG_STALLS * conf.stall_s():
            self._restart("The reader hung, and the watchdog ended it.")

    def kill(self) -> None:
        if self._process is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)

    def stop(self, ending: Disconnect) -> None:
        self.kill()
        if (process := self._process) is not None:
            self._process = None
            assert process.stdin is not None
            with suppress(OSError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):  # stuck in the kernel, on a dead share
                process.wait(EXIT_WAIT_S)
        for folder in self.sources:
            settle_journal(folder, ending)

    def _start(self) -> None:
        self._started_s = time.monotonic()
        orders = json.dumps({str(folder): source for folder, source in self.sources.items()})
        try:
            self._process = spawn("monitoring.capture.reader")
            assert self._process.stdin is not None
            self._process.stdin.write(orders.encode() + b"\n")
            self._process.stdin.flush()
        except OSError as error:
            self._restart(f"The reader could not be started: {error.strerror}.")
        else:
            logger.info("%s: reader started (process %d)", self.name, self._process.pid)

    def _restart(self, cause: str) -> None:
        self.stop(Disconnect("failed", cause))
        now_s = time.monotonic()
        self._crashes = 0 if now_s - self._started_s > STABLE_S else self._crashes
        self._start_at_s = now_s + RESTART_S[min(self._crashes, len(RESTART_S) - 1)]
        self._crashes += 1
        self._earlier_reconnects = self.status.reconnects + 1
        self._show(Status("retrying", cause, reconnects=self._earlier_reconnects))

    def _show(self, status: Status) -> None:
        if (status.state, status.detail) != (self.status.state, self.status.detail):
            level = logging.WARNING if status.detail else logging.INFO
            logger.log(level, "%s: %s", self.name, status.detail or status.state)
        self.status = status
