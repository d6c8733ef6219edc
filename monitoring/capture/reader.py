"""The reader process: listen to one source, journal what arrives, and reconnect for ever.

It gets its orders on standard input, as a command line would show passwords to `ps`: a line of
JSON that maps each channel's spool folder to its source. It exits when that input closes.
"""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import NoReturn

from monitoring.capture.journal import Journal
from monitoring.capture.machine_time import by_wall_clock
from monitoring.capture.packets import Arrival, Disconnect
from monitoring.capture.readers.folder import FolderWatch
from monitoring.capture.readers.stream import listen_to_url
from monitoring.capture.spool import Spool, lock_folder
from monitoring.capture.status import HEARTBEAT_S, Status
from monitoring.channels.errors import NotLiveError, SourceError
from monitoring.channels.sources import FolderSource, PcmSource, Source, StreamSource, parse_source
from portal.configuration import logs
from portal.http.outbound import OutboundError

RETRY_S = (0.25, 1, 2, 4, 8, 15)
HEALTHY_S = 20  # a connection that lasted this long starts the retries afresh
SCAN_S = 2
SCAN_SHARE = 0.02  # of the time, however many files a folder holds


def listen(sources: list[Source]) -> Generator[list[Arrival], None, None]:
    """An arrival for each source. There are several only when they share an input."""
    if isinstance(sources[0], StreamSource):
        with closing(listen_to_url(sources[0].url)) as arrivals:
            yield from ([arrival] for arrival in arrivals)
    else:
        from monitoring.capture.readers.pcm import listen_to_pcm  # brings NumPy and FFmpeg

        yield from listen_to_pcm([source for source in sources if isinstance(source, PcmSource)])


class Reader:
    def __init__(self, sources: dict[Path, Source]) -> None:
        self._sources = list(sources.values())
        self._spools = [Spool(folder) for folder in sources]
        self._status = Status()
        self._journals: list[Journal] = []

    def run(self) -> NoReturn:
        locks = []
        for spool in self._spools:
            while not (lock := lock_folder(spool.folder)):
                time.sleep(0.1)
            locks.append(lock)
        self._beat()
        source = self._sources[0]
        if isinstance(source, FolderSource):
            watch = FolderWatch(source, self._spools[0])
            self._keep_trying(lambda: self._watch(watch))
        self._journals = [Journal(spool) for spool in self._spools]
        self._keep_trying(self._record)

    def _keep_trying(self, attempt: Callable[[], Iterator[None]]) -> NoReturn:
        failures = 0
        while True:
            started_s = time.monotonic()
            try:
                for _ in attempt():
                    self._beat()
            except (SourceError, OutboundError) as error:
                ending = Disconnect("lost", str(error), not isinstance(error, NotLiveError))
                for journal in self._journals:
                    journal.record(ending)
                self._status.state, self._status.detail = "retrying", str(error)
                self._status.title = ""
                self._beat(at_once=True)
            failures = 0 if time.monotonic() - started_s > HEALTHY_S else failures
            for _ in _pause(RETRY_S[min(failures, len(RETRY_S) - 1)]):
                self._beat()
            failures += 1

    def _record(self) -> Iterator[None]:
        status = self._status
        with closing(listen(self._sources)) as batches:
            for arrivals in batches:
                for journal, arrival in zip(self._journals, arrivals, strict=True):
                    if arrival.packets:
                        journal.record(by_wall_clock(arrival))
                        status.reconnects += status.state == "retrying" and status.last_audio_s > 0
                        status.state, status.detail, status.title = "listening", "", arrival.title
                        status.last_audio_s = time.time()
                yield

    def _watch(self, watch: FolderWatch) -> Iterator[None]:
        status = self._status
        while True:
            started_s = time.monotonic()
            yield from watch.scan()
            status.state, status.detail, status.last_audio_s = "listening", "", watch.last_write_s
            if watch.undated:
                status.detail = (
                    f"Skipped for want of a start time in the name: {min(watch.undated)}"
                    f" ({len(watch.undated)} in all)."
                )
            yield from _pause(max(SCAN_S, (time.monotonic() - started_s) / SCAN_SHARE))

    def _beat(self, at_once: bool = False) -> None:
        self._status.beat(self._spools[0].folder, at_once=at_once)


def _pause(seconds: float) -> Iterator[None]:
    until_s = time.monotonic() + seconds
    while (left_s := until_s - time.monotonic()) > 0:
        yield
        time.sleep(min(left_s, HEARTBEAT_S))


def _exit_with_supervisor() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)  # the journal is always complete


def main() -> None:
    logs.start_without_django("capture")
    orders = json.loads(sys.stdin.readline() or sys.exit())
    threading.Thread(target=_exit_with_supervisor, daemon=True).start()
    Reader({Path(folder): parse_source(text) for folder, text in orders.items()}).run()


if __name__ == "__main__":
    main()
