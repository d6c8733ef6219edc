"""One search runs at a time, on whichever machine. One that was killed is soon replaced."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from monitoring.air.crashes import note_progress
from monitoring.repeats.models import Search

TERM = timedelta(minutes=3)
RENEW_EVERY_S = 20


class LeaseTakenError(Exception):
    """Another search is running, or has taken over from this one."""


class Lease:
    def __init__(self) -> None:
        self._holder = uuid.uuid4()
        self._renewed_s = time.monotonic()

    def __enter__(self) -> "Lease":
        with transaction.atomic():
            held_until = Search.lock().held_until
            # A lease that runs for much longer is from before the clock was set back.
            if held_until and timedelta() < held_until - timezone.now() < 2 * TERM:
                raise LeaseTakenError
            Search.objects.update(holder=self._holder, held_until=timezone.now() + TERM)
        return self

    def __exit__(self, *_error: object) -> None:
        Search.objects.filter(holder=self._holder).update(holder=None, held_until=None)

    def keep(self) -> None:
        """Call often during long work."""
        note_progress()
        if time.monotonic() - self._renewed_s > RENEW_EVERY_S:
            self._renew()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that no other writer of repeats runs beside."""
        with transaction.atomic():
            self._renew()
            yield

    def _renew(self) -> None:
        if not Search.objects.filter(holder=self._holder).update(held_until=timezone.now() + TERM):
            raise LeaseTakenError
        self._renewed_s = time.monotonic()
