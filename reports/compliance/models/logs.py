"""What a station says that it played."""

from datetime import date, timedelta

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from monitoring.models import Channel, Station
from reports.compliance.models.access import OfChannelQuerySet, OfStationQuerySet


class Log(models.Model):
    """One loaded file. It answers for the air from `start` to `end`."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="logs")
    file_name = models.CharField(max_length=200)
    layout = models.CharField(max_length=40)
    digest = models.CharField(max_length=64)  # of the entries, however the file was saved
    start = models.DateTimeField()
    end = models.DateTimeField()
    entry_count = models.PositiveIntegerField()
    is_sample = models.BooleanField(default=False)
    loaded_at = models.DateTimeField(auto_now_add=True)

    objects = OfChannelQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["channel", "digest"], name="log_loaded_once"),
            models.CheckConstraint(condition=Q(end__gt=F("start")), name="log_runs_forwards"),
        )

    def __str__(self) -> str:
        return self.file_name

    @property
    def first_day(self) -> date:
        return self.start.astimezone(self.channel.zone).date()

    @property
    def last_day(self) -> date:
        return (self.end - timedelta(seconds=1)).astimezone(self.channel.zone).date()


class LogTitle(models.Model):
    """One way in which a channel's logs name a recording, and what the catalogue makes of it."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+", db_index=False)
    digest = models.CharField(max_length=64)
    title = models.TextField(blank=True)
    artist = models.TextField(blank=True)
    isrc = models.CharField(max_length=12, blank=True)
    search_text = models.TextField()

    stamp = models.CharField(max_length=80, blank=True)  # the catalogue that the rest is true of
    song_ids = models.JSONField(default=list)  # a play of any of these bears an entry out
    song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="+", null=True)
    listened_since = models.DateTimeField(null=True)  # its oldest master that may match

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["channel", "digest"], name="log_title_once"),
        )
        indexes = (models.Index(fields=["channel", "stamp"]),)

    def __str__(self) -> str:
        return self.title or self.isrc


class Entry(models.Model):
    """One logged airing, stored once however many logs hold it."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+", db_index=False)
    logs = models.ManyToManyField(Log, related_name="entries")
    title = models.ForeignKey(LogTitle, models.CASCADE, related_name="entries")
    start_s = models.BigIntegerField()  # Unix time, by the station's clock
    precision_s = models.PositiveSmallIntegerField()  # 60 if the log has no seconds
    # Where a change of the clocks gives the time a second reading: how much later that is.
    repeat_s = models.PositiveIntegerField(default=0)
    duration_s = models.PositiveIntegerField(null=True)

    class Meta:
        verbose_name_plural = "entries"
        indexes = (models.Index(fields=["channel", "start_s"]),)

    def __str__(self) -> str:
        return f"{self.title} at {self.start_s}"


class Variant(models.Model):
    """How one log gives an entry, where that is not how the entry is stored.

    It takes the entry's place when the logs that the entry agrees with are removed.
    """

    entry = models.ForeignKey(Entry, models.CASCADE, related_name="variants", db_index=False)
    log = models.ForeignKey(Log, models.CASCADE, related_name="variants")
    title = models.ForeignKey(LogTitle, models.CASCADE, related_name="variants")
    start_s = models.BigIntegerField()
    precision_s = models.PositiveSmallIntegerField()
    repeat_s = models.PositiveIntegerField()
    duration_s = models.PositiveIntegerField(null=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["entry", "log"], name="variant_once"),)

    def __str__(self) -> str:
        return f"{self.title} at {self.start_s}, in {self.log}"


class Mapping(models.Model):
    """Which column is which, in a station's own layout."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="mappings")
    header_digest = models.CharField(max_length=64)
    columns = models.JSONField()  # field -> the column's title

    objects = OfStationQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["station", "header_digest"], name="mapping_once"),
        )

    def __str__(self) -> str:
        return ", ".join(f"{field} = {title}" for field, title in sorted(self.columns.items()))


class PendingLog(models.Model):
    """An upload that waits for a mapping or an answer, so that it need not be sent again."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="+")
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64, null=True)  # noqa: DJ001 (null from earlier releases)
    file_name = models.CharField(max_length=200)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = OfChannelQuerySet.as_manager()

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("reports:compliance-pending", args=[self.pk])
