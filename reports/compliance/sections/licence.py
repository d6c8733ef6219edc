"""Plays that a station had no leave for: outside its licences, or of a blocked song."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from django.utils.translation import gettext as _

from monitoring.air.stretches import Stretches
from monitoring.models import Play
from monitoring.models.plays import PlayQuerySet
from monitoring.times import midnight
from reports.compliance.hours import DAY
from reports.compliance.models import BlockedSong, Licence
from reports.compliance.models.terms import Dated
from reports.compliance.sections.aired import plays_with_ids, read_aired
from reports.compliance.sections.scope import Scope, today_at

RENEWAL_NOTICE_DAYS = 30


class Leave:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.today = today_at(scope.station)

    @cached_property
    def licences(self) -> list[Licence]:
        return list(self.scope.station.licences.all())

    @cached_property
    def licensed_until(self) -> date | None:
        """The last day of the unbroken run of licences that holds today; `date.max` if endless."""
        day, until = self.today, None
        for licence in self.licences:
            if licence.holds_on(day):
                if not licence.last_day:
                    return date.max
                day, until = licence.last_day + DAY, licence.last_day
        return until

    @property
    def status(self) -> str:
        if self.licensed_until:
            return _("Valid")
        return _("Not in force") if self.licences else _("None on record")

    @property
    def has_end(self) -> bool:
        return self.licensed_until not in (None, date.max)

    @property
    def ends_soon(self) -> bool:
        until = self.licensed_until
        return until is not None and (until - self.today).days < RENEWAL_NOTICE_DAYS

    @cached_property
    def counts(self) -> dict[str, int]:
        """A play may be both, and is once in `total`."""
        return {
            "total": len(self._unlicensed | self._blocked),
            "unlicensed": len(self._unlicensed),
            "blocked": len(self._blocked),
        }

    def breaches(self) -> PlayQuerySet:
        return plays_with_ids(self._unlicensed | self._blocked)

    def fault_of(self, play: Play) -> str:
        faults = {
            _("Blocked by its label"): self._blocked,
            _("Outside the licence"): self._unlicensed,
        }
        return "; ".join(fault for fault, ids in faults.items() if play.pk in ids)

    @cached_property
    def _unlicensed(self) -> set[int]:
        """With no licence on record there are no dates to be outside of."""
        licensed = self._air_of(self.licences)
        if (
            not self.licences
            or licensed.total_s == (self.scope.end - self.scope.start).total_seconds()
        ):
            return set()
        return {play.id for play in self.scope.music_outside(licensed)}

    @cached_property
    def _blocked(self) -> set[int]:
        by_song = defaultdict(list)
        for blocked in BlockedSong.objects.on_station(self.scope.station):
            by_song[blocked.song_id].append(blocked)
        air = {song_id: self._air_of(terms) for song_id, terms in by_song.items()}
        plays = read_aired(self.scope.plays().airings().filter(song__in=air)) if air else []
        return {play.id for play in plays if play.start_s in air[play.song_id]}

    def _air_of(self, terms: Iterable[Dated]) -> Stretches:
        """Within the report's days."""
        scope, zone = self.scope, self.scope.station.zone
        return Stretches(
            (
                midnight(max(term.first_day, scope.first_day), zone).timestamp(),
                midnight(min(term.last_day or date.max, scope.last_day) + DAY, zone).timestamp(),
            )
            for term in terms
        )
