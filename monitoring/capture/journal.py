"""Write down each arrival before dating it, so that a reader may be killed at any moment.

The journal is the clock as it stood after the last segment, then every event since. Whoever
opens it next replays them and arrives at the same segments. That is also how a reader is
stopped: there is no separate, gentler way to get wrong.
"""

import logging
import pickle
from contextlib import suppress
from typing import BinaryIO

from monitoring.capture import conf
from monitoring.capture.clock import Clock
from monitoring.capture.packets import Arrival, Disconnect
from monitoring.capture.spool import Spool, write_whole

logger = logging.getLogger(__name__)

INTERRUPTED = Disconnect("failed", "Capture was interrupted.")
MAX_BYTES = 8_000_000  # reached only by a source that sends nothing worth keeping


class Journal:
    """The caller holds the lock on the spool's folder."""

    def __init__(self, spool: Spool, last_reader_ended: Disconnect = INTERRUPTED) -> None:
        self._spool = spool
        self._path = spool.folder / "journal"
        self._file: BinaryIO | None = None
        try:
            self._clock = self._replay(last_reader_ended)
        except FileNotFoundError:
            self._clock = Clock(conf.segment_s())
        except OSError:
            raise
        except Exception:  # a damaged pickle can raise anything
            logger.warning("%s is damaged; its last seconds of air are lost.", self._path)
            self._clock = Clock(conf.segment_s())
        self._clock.cutter.segment_s = conf.segment_s()
        self._checkpoint()

    def record(self, event: Arrival | Disconnect) -> None:
        assert self._file is not None
        self._file.write(pickle.dumps(event))
        self._file.flush()
        self._clock.handle(event)
        if self._clock.cutter.finished or self._file.tell() > self._checkpoint_bytes + MAX_BYTES:
            self._checkpoint()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _replay(self, ending: Disconnect) -> Clock:
        with self._path.open("rb") as file:
            clock: Clock = pickle.load(file)
            with suppress(EOFError, pickle.UnpicklingError):  # the last event may be half written
                while True:
                    clock.handle(pickle.load(file))
        clock.handle(ending)
        return clock

    def _checkpoint(self) -> None:
        for item in self._clock.cutter.finished:
            self._spool.put(item)
        self._clock.cutter.finished.clear()
        self.close()
        write_whole(self._path, pickle.dumps(self._clock))
        self._file = self._path.open("ab")
        self._checkpoint_bytes = self._file.tell()
