"""Derived from logs, plays, coverage and the catalogue. Read them through `findings_for`."""

import uuid
from datetime import datetime

from django.db import models
from django.db.models import Q

from catalog.models import Revision
from monitoring.models import Channel, Play
from monitoring.times import from_unix
from reports.compliance.comparing import outcomes
from reports.compliance.models.access import OfChannelQuerySet
from reports.compliance.models.logs import Entry


class Finding(models.Model):
    """What became of one log entry, or a play that no entry accounts for."""

    Kind = outcomes.Kind
    Reason = outcomes.Reason

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="findings", db_index=False)
    day = models.IntegerField()  # of the ComparedDay that made it
    start = models.DateTimeField()  # the play's, or the entry's with the clock corrected
    kind = models.CharField(max_length=15, choices=outcomes.Kind)
    reason = models.CharField(max_length=15, choices=outcomes.Reason, blank=True)
    entry = models.OneToOneField(Entry, models.CASCADE, related_name="finding", null=True)
    play = models.ForeignKey(Play, models.CASCADE, related_name="+", null=True)
    song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="+", null=True)
    clock_offset_s = models.IntegerField(null=True)  # how far the log's clock was ahead

    objects = OfChannelQuerySet.as_manager()

    class Meta:
        indexes = (
            models.Index(fields=["channel", "start"]),
            models.Index(fields=["channel", "day"]),
        )
        constraints = (
            models.CheckConstraint(
                condition=Q(kind="matched", entry__isnull=False, play__isnull=False)
                | Q(kind="unreported", entry__isnull=True, play__isnull=False)
                | Q(
                    kind__in=["not_heard", "not_monitored", "unregistered"],
                    entry__isnull=False,
                    play__isnull=True,
                ),
                name="finding_has_its_evidence",
            ),
        )

    def __str__(self) -> str:
        return f"{self.title}: {self.kind}"

    @property
    def local_start(self) -> datetime:
        return self.start.astimezone(self.channel.zone)

    @property
    def logged_at(self) -> datetime | None:
        return from_unix(self.entry.start_s).astimezone(self.channel.zone) if self.entry else None

    @property
    def title(self) -> str:
        """The catalogue's, where it knows the song. Likewise `artist` and `isrc`."""
        return self.song.title if self.song else self.logged_title

    @property
    def artist(self) -> str:
        return self.song.artist_name if self.song else self.logged_artist

    @property
    def isrc(self) -> str:
        return self.song.isrc if self.song else self.entry.title.isrc if self.entry else ""

    @property
    def logged_title(self) -> str:
        return str(self.entry.title) if self.entry else ""

    @property
    def logged_artist(self) -> str:
        return self.entry.title.artist if self.entry else ""


class ComparedDay(models.Model):
    """The inputs that a day's findings were made from. While they last, the findings stand."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+", db_index=False)
    day = models.IntegerField()  # since 1970, in UTC
    digest = models.CharField(max_length=64)
    awaits_search = models.BooleanField(default=False)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["channel", "day"], name="compared_once"),)

    def __str__(self) -> str:
        return f"{self.channel}, day {self.day}"


class CatalogueStamp(models.Model):
    """One row. Its token changes whenever a song may have been added or renamed."""

    token = models.UUIDField(default=uuid.uuid4)

    def __str__(self) -> str:
        return str(self.token)

    @classmethod
    def current(cls) -> str:
        """Also changes with the masters that may match."""
        return f"{cls.objects.values_list('token', flat=True).first()} {Revision.current()}"

    @classmethod
    def advance(cls) -> None:
        if not cls.objects.update(token=uuid.uuid4()):
            cls.objects.get_or_create(pk=1)
