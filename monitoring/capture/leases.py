"""A lease, timed by the database's clock, keeps two machines from recording one channel."""

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now

from monitoring.capture import conf
from monitoring.capture.journal import INTERRUPTED
from monitoring.capture.status import Status
from monitoring.capture.storing import end_jobs
from monitoring.models import Channel
from monitoring.times import from_unix

RENEWALS_PER_LEASE = 4
TEXT_LENGTH = 500


class Assignment(NamedTuple):
    name: str
    source: str


@dataclass
class _Reported:
    shown: tuple[str, ...] = ()
    reconnects: int = 0


class Leases:
    def __init__(self, owner: str, max_channels: int | None = None) -> None:
        self._owner = owner
        self._max_channels = max_channels
        self._renew_at_s = self._patient_until_s = 0.0
        self._reported: dict[int, _Reported] = {}
        self._first_seen_s: dict[tuple[int, datetime | None], float] = {}

    def take(self, still_reading: Collection[int] = ()) -> dict[int, Assignment]:
        """Claim what is free, give up what is no longer ours to hear, and return what is."""
        eligible = Channel.objects.live().filter(
            Q(capture_host="") | Q(capture_host__folded_exact=conf.host_name())
        )
        unwanted = self._mine().exclude(pk__in=eligible).exclude(pk__in=still_reading)
        if unwanted.exists():
            self._release(unwanted)

        free = Q(lease_owner="")
        if time.monotonic() >= self._patient_until_s:
            free |= Q(lease_expires_at__lt=Now()) | Q(pk__in=self._no_longer_renewed(eligible))
        claimable = eligible.filter(free).exclude(lease_owner=self._owner)
        for channel_id, last_owner in claimable.values_list("pk", "lease_owner"):
            if self._max_channels is not None and self._mine().count() >= self._max_channels:
                break
            won = claimable.filter(pk=channel_id).update(
                lease_owner=self._owner,
                lease_expires_at=_expiry(),
                state=Channel.State.CONNECTING,
                state_detail="",
            )
            if won and last_owner:
                end_jobs(channel_id, None, INTERRUPTED.outcome, INTERRUPTED.detail)

        rows = eligible.filter(lease_owner=self._owner).values_list("pk", "name", "source")
        return {channel_id: Assignment(name, source) for channel_id, name, source in rows}

    def report(self, statuses: Mapping[int, Status]) -> None:
        """Renew the leases when it is time, and write at once any state that has changed."""
        renewing = time.monotonic() >= self._renew_at_s
        reported = {
            channel_id: _Reported((status.state, status.detail, status.title), status.reconnects)
            for channel_id, status in statuses.items()
        }
        if not statuses or not (renewing or reported != self._reported):
            self._reported = reported
            return
        with transaction.atomic():
            for channel_id, status in statuses.items():
                before = self._reported.get(channel_id, _Reported())
                if renewing or before != reported[channel_id]:
                    self._mine().filter(pk=channel_id).update(**_columns(status, before))
        self._reported = reported
        if renewing:
            self._renew_at_s = time.monotonic() + conf.lease_s() / RENEWALS_PER_LEASE

    def note_outage(self) -> None:
        """While the database is away every lease runs out; their holders get time to renew."""
        self._patient_until_s = time.monotonic() + conf.lease_s()
        self._renew_at_s = 0

    def release_all(self) -> None:
        self._release(self._mine())

    def _no_longer_renewed(self, channels: QuerySet[Channel]) -> list[int]:
        """After the database's clock is set back, a dead machine's lease seems to run on."""
        now_s = time.monotonic()
        too_long = channels.filter(lease_expires_at__gt=_expiry())
        self._first_seen_s = {
            lease: self._first_seen_s.get(lease, now_s)
            for lease in too_long.values_list("pk", "lease_expires_at")
        }
        return [
            channel_id
            for (channel_id, _expires_at), seen_s in self._first_seen_s.items()
            if now_s - seen_s > conf.lease_s()
        ]

    def _release(self, channels: QuerySet[Channel]) -> None:
        channels.update(
            lease_owner="",
            lease_expires_at=None,
            state=Channel.State.IDLE,
            state_detail="",
            stream_title="",
        )

    def _mine(self) -> QuerySet[Channel]:
        return Channel.objects.filter(lease_owner=self._owner)


def _expiry() -> Any:
    return Now() + timedelta(seconds=conf.lease_s())


def _columns(status: Status, before: _Reported) -> dict[str, Any]:
    columns = {
        "lease_expires_at": _expiry(),
        "state": status.state,
        "state_detail": _storable(status.detail),
        "stream_title": _storable(status.title),
        "reconnects": F("reconnects") + max(status.reconnects - before.reconnects, 0),
    }
    if status.last_audio_s:
        columns["last_audio_at"] = from_unix(status.last_audio_s)
    return columns


def _storable(text: str) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()[:TEXT_LENGTH]
