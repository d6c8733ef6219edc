"""How often an account may call the API, whichever token, process or machine it uses."""

import threading
from datetime import timedelta
from typing import TYPE_CHECKING

from django.core.cache import cache
from django.db.models import F
from django.utils import timezone
from django.utils.text import slugify
from rest_framework import throttling
from rest_framework.request import Request

from portal.database.lock_timeout import BusyError, if_free
from portal.models import RequestCount
from reports.api import conf

if TYPE_CHECKING:
    from rest_framework.views import APIView

MINUTE = timedelta(minutes=1)
_unstored_lock = threading.Lock()


class AccountThrottle(throttling.UserRateThrottle):
    """While the database is busy, each process adds to the stored count in its own memory."""

    wait_s: float | None = None

    def requests_a_minute(self) -> int:
        return conf.REQUESTS_A_MINUTE

    def get_rate(self) -> str:
        return f"{self.requests_a_minute()}/min"

    def allow_request(self, request: Request, view: "APIView") -> bool:
        if not request.user.is_authenticated:
            return super().allow_request(request, view)
        key, limit = f"{self.scope} {request.user.pk}", self.requests_a_minute()
        unstored = _unstored(key)
        if unstored.requests >= limit:
            self.wait_s = _seconds_left(unstored)
            return False
        try:
            with if_free():
                self.wait_s = _count(key, limit - unstored.requests)
        except BusyError:
            self.wait_s = _count_in_memory(key, limit)
        return self.wait_s is None

    def wait(self) -> float | None:
        return super().wait() if self.wait_s is None else self.wait_s


class IdentifyThrottle(AccountThrottle):
    scope = "identify"

    def requests_a_minute(self) -> int:
        return conf.IDENTIFICATIONS_A_MINUTE


def _seconds_left(count: RequestCount) -> float:
    return (count.since + MINUTE - timezone.now()).total_seconds()


def _unstored(key: str) -> RequestCount:
    """This minute's requests that this process let in and could not store."""
    return cache.get(slugify(key)) or RequestCount(key=key, since=timezone.now(), requests=0)


def _count_in_memory(key: str, limit: int) -> float | None:
    stored = RequestCount.objects.filter(key=key, since__gt=timezone.now() - MINUTE).first()
    with _unstored_lock:
        unstored = _unstored(key)
        if stored:
            unstored.since = min(unstored.since, stored.since)
        if unstored.requests + (stored.requests if stored else 0) >= limit:
            return _seconds_left(unstored)
        unstored.requests += 1
        cache.set(slugify(key), unstored, _seconds_left(unstored))
    return None


def _count(key: str, limit: int) -> float | None:
    """Counts a request, or says how many seconds it is too early. A refusal writes nothing."""
    while True:  # again only if another request got in between
        now = timezone.now()
        unused = {"since": now, "requests": 0}
        count, _is_new = RequestCount.objects.get_or_create(key=key, defaults=unused)
        same_minute = RequestCount.objects.filter(key=key, since=count.since)
        if count.since + MINUTE <= now:
            if same_minute.update(since=now, requests=1):
                return None
        elif count.requests >= limit:
            return _seconds_left(count)
        elif same_minute.filter(requests__lt=limit).update(requests=F("requests") + 1):
            return None
