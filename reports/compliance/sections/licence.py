"""Plays that a station had no leave for: outside its licences, or of a blocked song."""

from datetime import date
from functools import cached_property

from django.db.models import Count, DateTimeField, Exists, ExpressionWrapper, OuterRef, Q, Value
from django.db.models.functions import Coalesce, TruncDate
from django.utils.translation import gettext as _

from catalog.models import Song
from monitoring.models import Play
from monitoring.models.plays import PlayQuerySet
from monitoring.times import midnight
from reports.compliance.hours import DAY
from reports.compliance.models import BlockedSong, Licence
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

    def breaches(self) -> PlayQuerySet:
        plays = self.scope.counted(self._unlicensed() | self._blocked())
        return plays.annotate(is_blocked=self._blocked()).select_related("song", "channel__station")

    @cached_property
    def counts(self) -> dict[str, int]:
        """A play may be both, and is once in `total`."""
        return self.scope.counted(self._unlicensed() | self._blocked()).aggregate(
            total=Count("pk"),
            unlicensed=Count("pk", filter=self._unlicensed()),
            blocked=Count("pk", filter=self._blocked()),
        )

    def fault_of(self, play: Play) -> str:
        """For a play from `breaches`."""
        day = play.local_start.date()
        faults = [_("Blocked by its label")] if getattr(play, "is_blocked", False) else []
        is_licensed = not self.licences or any(each.holds_on(day) for each in self.licences)
        if play.song.kind == Song.Kind.MUSIC and not is_licensed:
            faults.append(_("Outside the licence"))
        return "; ".join(faults)

    def _unlicensed(self) -> Q:
        """With no licence on record there are no dates to be outside of."""
        if not self.licences:
            return Q(pk=0)
        zone, outside = self.scope.station.zone, Q(song__kind=Song.Kind.MUSIC)
        for licence in self.licences:
            before = Q(start__lt=midnight(licence.first_day, zone))
            last = licence.last_day
            outside &= before | Q(start__gte=midnight(last + DAY, zone)) if last else before
        return outside

    def _blocked(self) -> Q:
        blocked = BlockedSong.objects.on_station(self.scope.station)
        day = TruncDate(
            ExpressionWrapper(OuterRef("start"), DateTimeField()), tzinfo=self.scope.station.zone
        )
        in_force = blocked.alias(until=Coalesce("last_day", Value(date.max))).filter(
            song=OuterRef("song"), first_day__lte=day, until__gte=day
        )
        return Q(song__in=blocked.values("song")) & Q(Exists(in_force))
