"""Derived from the plays, which they never hold back: hence no foreign key constraints."""

from typing import TYPE_CHECKING

from django.db import models

from catalog.models.access import GuardedQuerySet
from monitoring.models.plays import aired_for

if TYPE_CHECKING:
    from portal.models import User

SUMMED = ("station", "hour", "duration_ms", "is_sample", "is_music")


class CountedPlayQuerySet(GuardedQuerySet["CountedPlay"]):
    def _seen_by(self, user: "User") -> models.Q:
        return aired_for(user, station="station", label="label")


class CountedPlay(models.Model):
    """An accepted airing, by the play that leads it, placed on its station's clock."""

    play = models.OneToOneField(
        "monitoring.Play",
        models.DO_NOTHING,
        related_name="counted",
        primary_key=True,
        db_constraint=False,
    )
    song = models.ForeignKey(
        "catalog.Song", models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False
    )
    station = models.ForeignKey(
        "monitoring.Station",
        models.DO_NOTHING,
        related_name="+",
        db_constraint=False,
        db_index=False,
    )
    # The song's, repeated here: a join to a large catalogue would take most of a page's time.
    label = models.ForeignKey(
        "catalog.Label",
        models.DO_NOTHING,
        related_name="+",
        null=True,
        db_constraint=False,
        db_index=False,
    )
    is_music = models.BooleanField(default=True)
    start = models.DateTimeField()
    end = models.DateTimeField()
    day = models.DateField()
    duration_ms = models.IntegerField()
    hour = models.SmallIntegerField()
    is_sample = models.BooleanField()

    objects = CountedPlayQuerySet.as_manager()

    class Meta:
        indexes = (
            # With all that is summed: an artist's or a label's rows lie scattered among the others.
            models.Index(fields=["song", "day", *SUMMED], name="counted_by_song"),
            models.Index(fields=["label", "day", "song", *SUMMED], name="counted_by_label"),
            models.Index(fields=["day", "song", "is_music", "duration_ms"], name="counted_by_day"),
            models.Index(fields=["station", "start"]),
        )

    def __str__(self) -> str:
        return f"Play {self.pk}"


class CountedHour(models.Model):
    """The sums of a station's counted plays in an hour of its clock."""

    station = models.ForeignKey(
        "monitoring.Station",
        models.DO_NOTHING,
        related_name="+",
        db_constraint=False,
        db_index=False,
    )
    day = models.DateField()
    hour = models.SmallIntegerField()
    start = models.DateTimeField()  # of its earliest play
    plays = models.IntegerField()
    duration_ms = models.BigIntegerField()
    samples = models.IntegerField()

    class Meta:
        indexes = (models.Index(fields=["station", "start"]),)
        constraints = (
            models.UniqueConstraint(fields=["day", "station", "hour"], name="hour_counted_once"),
        )

    def __str__(self) -> str:
        return f"Station {self.station_id} on {self.day} at {self.hour}"


class CountedDay(models.Model):
    """How often each song was counted on a day, by all stations together."""

    day = models.DateField(unique=True)
    song_plays = models.BinaryField()  # pairs of a song's id and its plays: int64, little-endian

    def __str__(self) -> str:
        return str(self.day)


class FirstPlayQuerySet(GuardedQuerySet["FirstPlay"]):
    def _seen_by(self, user: "User") -> models.Q:
        return aired_for(user, station="station")


class FirstPlay(models.Model):
    """The earliest accepted airing of a song, on any station."""

    song = models.OneToOneField(
        "catalog.Song", models.DO_NOTHING, related_name="+", primary_key=True, db_constraint=False
    )
    play = models.ForeignKey(
        "monitoring.Play", models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False
    )
    station = models.ForeignKey(
        "monitoring.Station", models.DO_NOTHING, related_name="+", null=True, db_constraint=False
    )
    start = models.DateTimeField(db_index=True)

    objects = FirstPlayQuerySet.as_manager()

    def __str__(self) -> str:
        return f"First play of song {self.pk}"


class Recount(models.Model):
    """A stretch of a channel's air whose plays have changed. Triggers write these."""

    channel = models.ForeignKey(
        "monitoring.Channel",
        models.DO_NOTHING,
        related_name="+",
        db_constraint=False,
        db_index=False,
    )
    start = models.DateTimeField(db_index=True)
    end = models.DateTimeField()

    def __str__(self) -> str:
        return f"Channel {self.channel_id} from {self.start}"
