"""Which plays an airplay page or report is about."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Self, TypeVar

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from catalog.models import Album, Artist, Credit, Label, Song
from catalog.search import search
from monitoring.models import Play, Station
from monitoring.models.plays import PlayQuerySet
from portal.models import User
from reports.airplay.clocks import channels_by_zone, moments_around
from reports.airplay.models import CountedHour, CountedPlay

Rows = TypeVar("Rows", PlayQuerySet, QuerySet[CountedPlay])


def songs_known_to(user: User) -> QuerySet[Song]:
    """The account's own songs, and those that its stations have aired."""
    own = Song.objects.visible_to(user).filter(pk=OuterRef("pk"))
    aired = Play.objects.visible_to(user).filter(song=OuterRef("pk"))
    return Song.objects.filter(Exists(own) | Exists(aired))


@dataclass(frozen=True)
class Selection:
    """Both days are included, and are counted on each station's own clock."""

    user: User
    first_day: date
    last_day: date
    song: Song | None = None
    album: Album | None = None
    artist: Artist | None = None
    label: Label | None = None
    station: Station | None = None
    kind: str = ""
    query: str = ""

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def subject(self) -> str:
        """What was chosen, in words; empty if it is all that the account may see."""
        parts = (self.song, self.album, self.artist, self.label, self.station)
        query = _("matching “%s”") % self.query if self.query else None
        kind = Song.Kind(self.kind).label if self.kind else None
        return " · ".join(str(part) for part in (*parts, kind, query) if part)

    @property
    def scope(self) -> str:
        """All that the account may see, in words."""
        if self.user.is_operator:
            return _("All stations")
        groups = (*self.user.labels.all(), *self.user.artists.all(), *self.user.stations.all())
        return " · ".join(map(str, groups)) or self.user.email

    @property
    def is_everything(self) -> bool:
        """Every song on every station."""
        return self.user.is_operator and not (self.station or self._chooses_songs)

    @property
    def _chooses_songs(self) -> bool:
        return any((self.song, self.album, self.artist, self.label, self.kind, self.query))

    def over(self, first_day: date, last_day: date) -> Self:
        other = replace(self, first_day=first_day, last_day=last_day)
        vars(other)["ever_counted"] = self.ever_counted
        return other

    def before(self) -> Self:
        """As many days, up to the day before the first."""
        span = timedelta(days=self.days)
        return self.over(self.first_day - span, self.last_day - span)

    @cached_property
    def ever_counted(self) -> QuerySet[CountedPlay]:
        """On any day."""
        return self._narrowed(CountedPlay.objects.visible_to(self.user), "station", "label")

    def as_last_counted(self) -> QuerySet[CountedPlay]:
        """The accepted plays without the copies, quick to sum. Recount the days first."""
        days = self.ever_counted.filter(day__range=(self.first_day, self.last_day))
        if self.station or self.user.is_station:  # a station's index is by time
            days = days.filter(start__range=moments_around(self.first_day, self.last_day))
        return days

    def whole_hours(self) -> QuerySet[CountedHour] | None:
        """The same plays summed by the hour, unless only some songs of a station are among them."""
        user = self.user
        if self._chooses_songs:
            return None
        hours = CountedHour.objects.filter(day__range=(self.first_day, self.last_day))
        if not user.is_operator:
            if user.is_label or user.is_artist:
                return None
            hours = hours.filter(station__in=user.stations.all())
        return hours.filter(station=self.station) if self.station else hours

    def plays(self) -> PlayQuerySet:
        """Of any status."""
        plays = Play.objects.visible_to(self.user).filter(self._within_days())
        return self._narrowed(plays, "channel__station", "song__label")

    def _narrowed(self, plays: Rows, station: str, label: str) -> Rows:
        chosen = {
            "song": self.song,
            "song__album": self.album,
            label: self.label,
            "song__kind": self.kind,
            station: self.station,
        }
        plays = plays.filter(**{lookup: value for lookup, value in chosen.items() if value})
        if self.artist:
            credits = Credit.objects.filter(Q(artist=self.artist) | Q(artist__members=self.artist))
            plays = plays.filter(song__in=credits.values("song"))
        if self.query:
            plays = plays.filter(song__in=search(Song.objects.all(), self.query).values("pk"))
        return plays

    def _within_days(self) -> Q:
        within, after_last = Q(pk__in=[]), self.last_day + timedelta(days=1)
        for zone, channels in channels_by_zone().items():
            within |= Q(
                channel__in=channels,
                start__gte=datetime.combine(self.first_day, time.min, zone),
                start__lt=datetime.combine(after_last, time.min, zone),
            )
        return Q(start__range=moments_around(self.first_day, self.last_day)) & within
