"""How often an account may call the API, whichever token, process or machine it uses."""

from datetime import timedelta
from typing import TYPE_CHECKING

from django.db.models import F
from django.utils import timezone
from rest_framework import throttling
from rest_framework.request import Request

from portal.models import RequestCount
from portal.patience import BusyError, waiting_at_most
from reports.api import conf

if TYPE_CHECKING:
    from rest_framework.views import APIView

MINUTE = timedelta(minutes=1)
PATIENCE_S = 0.25  # reading the API must not wait for an import


class AccountThrottle(throttling.UserRateThrottle):
    """The framework's count, which is one process's, stands in while SQLite is busy."""

    wait_s: float | None = None

    def requests_a_minute(self) -> int:
        return conf.REQUESTS_A_MINUTE

    def get_rate(self) -> str:
        return f"{self.requests_a_minute()}/min"

    def allow_request(self, request: Request, view: "APIView") -> bool:
        if not request.user.is_authenticated:
            return super().allow_request(request, view)
        try:
            with waiting_at_most(PATIENCE_S):
                self.wait_s = _count(f"{self.scope} {request.user.pk}", self.requests_a_minute())
        except BusyError:
            return super().allow_request(request, view)
        return self.wait_s is None

    def wait(self) -> float | None:
        return super().wait() if self.wait_s is None else self.wait_s


class IdentifyThrottle(AccountThrottle):
    scope = "identify"

    def requests_a_minute(self) -> int:
        return conf.IDENTIFICATIONS_A_MINUTE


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
            return (count.since + MINUTE - now).total_seconds()
        elif same_minute.filter(requests__lt=limit).update(requests=F("requests") + 1):
            return None
