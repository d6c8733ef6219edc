"""While the database is away, a cluster waits for it, and says so once."""

import logging
import time
from collections.abc import Callable

from django.db import InterfaceError, OperationalError, close_old_connections, connection

logger = logging.getLogger(__name__)

UNREACHABLE = (OperationalError, InterfaceError)
RETRY_S = 1


class Outage:
    """Logs its start and its end, and nothing in between."""

    def __init__(self, waiter: str) -> None:
        self._waiter = waiter
        self._is_on = False

    def begin(self, error: Exception) -> None:
        if not self._is_on:
            cause = str(error).strip().partition("\n")[0]
            logger.warning("%s waits for the database: %s", self._waiter, cause)
        self._is_on = True

    def end(self) -> None:
        if self._is_on:
            logger.info("%s has the database again.", self._waiter)
        self._is_on = False


def insist(waiter: str, write: Callable[[], object]) -> None:
    """Tries until the database has taken it."""
    outage = Outage(waiter)
    while True:
        try:
            write()
        except UNREACHABLE as error:
            outage.begin(error)
            time.sleep(RETRY_S)
            close_old_connections()
        else:
            return outage.end()


def database_answers() -> bool:
    close_old_connections()
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except UNREACHABLE:
        return False
    return True
