"""Empty the spools into the database and storage. Nothing leaves a spool before it is stored."""

import logging
import threading
import time
from pathlib import Path

from django.db import DataError, IntegrityError, close_old_connections, connection

from monitoring.air.storage_faults import require_storage
from monitoring.capture.logger_files import LoggerFileAwayError
from monitoring.capture.spool import SUFFIXES, LoggerFile, Spool, read_item
from monitoring.capture.storing import store_item
from monitoring.models import Channel

logger = logging.getLogger(__name__)

ITEMS_PER_TURN = 5  # then the next channel, so that one backlog delays no other
RETRY_S = 2
LOGGER_RETRY_S = 60


def channel_spools(root: Path) -> dict[int, Spool]:
    return {int(path.name): Spool(path) for path in root.iterdir() if path.name.isdecimal()}


class Shipper:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._retry_at_s: dict[int, float] = {}
        self._copiers: dict[int, threading.Thread] = {}
        self._away_until_s: dict[Path, float] = {}  # of the items whose logger's file is away

    def ship(self) -> bool:
        """Give each channel a turn. True if something was stored, so more may be waiting."""
        moved = False
        for channel_id, spool in channel_spools(self._root).items():
            if time.monotonic() < self._retry_at_s.get(channel_id, 0):
                continue
            waiting = spool.waiting()
            files = [path for path in waiting if path.suffix == SUFFIXES[LoggerFile]]
            air = [path for path in waiting if path.suffix != SUFFIXES[LoggerFile]]
            if due := [p for p in files if time.monotonic() >= self._away_until_s.get(p, 0)]:
                self._copy_in_background(channel_id, due)
            if air:
                moved |= self._store(channel_id, air[:ITEMS_PER_TURN])
        return moved

    def _copy_in_background(self, channel_id: int, paths: list[Path]) -> None:
        """A logger's file may be a gigabyte long, on a share that has hung."""

        def copy() -> None:
            try:
                self._store(channel_id, [path for path in paths if path.exists()])
            finally:
                connection.close()

        if channel_id not in self._copiers or not self._copiers[channel_id].is_alive():
            self._copiers[channel_id] = threading.Thread(target=copy, daemon=True)
            self._copiers[channel_id].start()

    def _store(self, channel_id: int, paths: list[Path]) -> bool:
        try:
            close_old_connections()
            require_storage()  # or the air would go into the empty folder that it is mounted on
            for path in paths:
                self._away_until_s.pop(path, None)
                try:
                    _store_one(channel_id, path)
                except LoggerFileAwayError:
                    self._away_until_s[path] = time.monotonic() + LOGGER_RETRY_S
        except Exception as error:  # each database and storage has failures of its own
            if channel_id not in self._retry_at_s:
                logger.warning("Channel %d waits in the spool: %s", channel_id, first_line(error))
            self._retry_at_s[channel_id] = time.monotonic() + RETRY_S
            return False
        self._retry_at_s.pop(channel_id, None)
        return True


def _store_one(channel_id: int, path: Path) -> None:
    try:
        store_item(channel_id, read_item(path))
    except (Channel.DoesNotExist, ValueError, DataError, IntegrityError) as error:
        # It would fail for ever, and hold up all that is behind it.
        logger.error("%s cannot be stored and is set aside: %s", path, first_line(error))
        path.rename(path.with_name(f"{path.name}.refused"))
    path.unlink(missing_ok=True)


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
