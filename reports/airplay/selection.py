"""Which plays an airplay page or report is about."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Album, Artist, Credit, Label, Song
from catalog.search import search
from monitoring.models import Channel, Play, Station
from monitoring.models.plays import PlayQuerySet
from portal.models import User
from reports.airplay.airings import once_a_station


def channels_by_zone() -> dict[ZoneInfo, list[int]]:
    channels = defaultdict(list)
    for pk, zone in Channel.objects.values_list("pk", "station__timezone"):
        channels[ZoneInfo(zone)].append(pk)
    return channels


def latest_today() -> date:
    """Today, at the station that is furthest ahead."""
    now = timezone.now()
    return max((now.astimezone(zone).date() for zone in channels_by_zone()), default=now.date())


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

    def counted(self) -> PlayQuerySet:
        return once_a_station(self.plays().accepted())

    def plays(self) -> PlayQuerySet:
        """Of any status."""
        plays = Play.objects.visible_to(self.user).filter(self._within_days())
        chosen = {
            "song": self.song,
            "song__album": self.album,
            "song__label": self.label,
            "song__kind": self.kind,
            "channel__station": self.station,
        }
        plays = plays.filter(**{lookup: value for lookup, value in chosen.items() if value})
        if self.artist:
            credits = Credit.objects.filter(Q(artist=self.artist) | Q(artist__members=self.artist))
            plays = plays.filter(song__in=credits.values("song"))
        if self.query:
            plays = plays.filter(song__in=search(Song.objects.all(), self.query).values("pk"))
        return plays

    def _within_days(self) -> Q:
        within = Q(pk__in=[])
        for zone, channels in channels_by_zone().items():
            within |= Q(
                channel__in=channels,
                start__gte=datetime.combine(self.first_day, time.min, zone),
                start__lt=datetime.combine(self.last_day + timedelta(days=1), time.min, zone),
            )
        return within
