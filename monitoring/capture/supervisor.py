"""Keep a reader running for each channel that this machine holds the lease on.

Three threads, so that none waits on another: one tends the readers and never touches the
database, one keeps the leases, and one ships the spools.
"""

import logging
import os
import threading
import uuid
from collections import defaultdict
from pathlib import Path

from django.conf import settings
from django.db import close_old_connections

from monitoring.capture import conf
from monitoring.capture.journal import INTERRUPTED
from monitoring.capture.leases import Assignment, Leases
from monitoring.capture.packets import Disconnect
from monitoring.capture.reader_process import ReaderProcess, settle_journal
from monitoring.capture.shipping import Shipper, channel_spools, first_line
from monitoring.capture.spool import lock_folder, write_whole
from monitoring.capture.status import Status
from monitoring.channels.errors import SourceError
from monitoring.channels.sources import PcmSource, parse_source
from portal.storage.formats import claim_folder

logger = logging.getLogger(__name__)

TICK_S = 0.5
LEASE_POLL_S = 1
DRAIN_S = 10  # at a stop; what is left stays in the spool for the next start

# The channels that one reader serves, each with its source.
Group = tuple[tuple[int, str], ...]


def run_capture(stop: threading.Event, max_channels: int | None = None) -> None:
    root = Path(os.environ.get("AIRTALLY_SPOOL") or settings.AIRTALLY_HOME / "spool").absolute()
    if not (lock := lock_folder(root)):
        logger.warning("Another capture is using %s. This one stands by until it ends.", root)
    while not lock:
        if stop.wait(TICK_S):
            return
        lock = lock_folder(root)
    with lock:
        claim_folder(root, ["spool"])
        Supervisor(root, max_channels).run(stop)


def _owner_name(root: Path) -> str:
    """Kept with the spool, so that after a crash this machine's leases are its own at once."""
    path = root / "owner"
    if not path.exists():
        write_whole(path, uuid.uuid4().hex[:12].encode())
    return f"{conf.host_name()[:100]} {path.read_text()}"


class Supervisor:
    def __init__(self, root: Path, max_channels: int | None) -> None:
        self._root = root
        self._leases = Leases(_owner_name(root), max_channels)
        self._readers: dict[Group, ReaderProcess] = {}
        # These two pass between threads, and so are replaced and never changed.
        self._assigned: dict[int, Assignment] = {}
        self._statuses: dict[int, Status] = {}
        self._readers_stopped = threading.Event()

    def run(self, stop: threading.Event) -> None:
        for spool in channel_spools(self._root).values():
            settle_journal(spool.folder, INTERRUPTED)
        shipping = threading.Thread(target=self._ship, daemon=True)
        leasing = threading.Thread(target=self._keep_leases, args=[shipping], daemon=True)
        shipping.start()
        leasing.start()
        try:
            while not stop.wait(TICK_S):
                if not (shipping.is_alive() and leasing.is_alive()):
                    raise RuntimeError("A thread of the capture supervisor has died.")
                self._tend_readers()
        finally:
            for reader in self._readers.values():
                reader.kill()
            for reader in self._readers.values():
                reader.stop(Disconnect("stopped", "Capture was stopped."))
            self._readers_stopped.set()
            leasing.join(DRAIN_S)

    def _tend_readers(self) -> None:
        assigned = self._assigned
        groups, statuses = _group_by_input(assigned)
        for group in self._readers.keys() - groups:
            ending = Disconnect("stopped", "The channel was paused, changed or moved.")
            reader = self._readers.pop(group)
            reader.stop(ending)
            logger.info("%s: reader stopped", reader.name)
        for group in groups:
            if group not in self._readers:
                self._readers[group] = ReaderProcess(
                    " and ".join(assigned[channel_id].name for channel_id, _ in group),
                    {self._root / str(channel_id): source for channel_id, source in group},
                )
            self._readers[group].tend()
            statuses |= {channel_id: self._readers[group].status for channel_id, _ in group}
        self._statuses = statuses

    def _keep_leases(self, shipping: threading.Thread) -> None:
        away = False
        while not self._readers_stopped.is_set():
            try:
                close_old_connections()
                self._leases.report(self._statuses)
                self._assigned = self._leases.take(still_reading=list(self._statuses))
            except Exception as error:  # whatever it is, the readers carry on
                if not away:
                    logger.warning("Listening on without the database: %s", first_line(error))
                self._leases.note_outage()
                away = True
            else:
                if away:
                    logger.info("The database is back.")
                away = False
            self._readers_stopped.wait(LEASE_POLL_S)
        shipping.join()
        try:
            close_old_connections()
            self._leases.release_all()
        except Exception as error:
            logger.warning("The leases are left to run out: %s", first_line(error))

    def _ship(self) -> None:
        shipper = Shipper(self._root)
        while not self._readers_stopped.is_set():
            if not shipper.ship():
                self._readers_stopped.wait(TICK_S)
        while shipper.ship():
            pass


def _group_by_input(assigned: dict[int, Assignment]) -> tuple[list[Group], dict[int, Status]]:
    """A card or pipe opens only once, so its stations share a reader. Also the invalid sources."""
    inputs: dict[object, list[tuple[int, str]]] = defaultdict(list)
    invalid = {}
    for channel_id, (_, text) in sorted(assigned.items()):
        try:
            source = parse_source(text)
        except SourceError as error:
            invalid[channel_id] = Status("retrying", str(error))
        else:
            key = source.whole() if isinstance(source, PcmSource) else channel_id
            inputs[key].append((channel_id, text))
    return [tuple(group) for group in inputs.values()], invalid
