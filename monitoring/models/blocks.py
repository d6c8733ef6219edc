from django.db import models
from django.db.models import F, Q

from monitoring.models.channels import Channel
from monitoring.models.jobs import CaptureJob


class CatalogueRevision(models.Model):
    """One row, counting the times that a master became matchable.

    A block notes the number it was matched at, so the blocks that still have to be searched for
    a new master are those with a lower one.
    """

    number = models.PositiveBigIntegerField(default=0)
    search_claimed_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.number)

    @classmethod
    def current(cls) -> int:
        return cls.objects.values_list("number", flat=True).first() or 0


class Arrival(models.Model):
    """The catalogue's revision at which a master last became matchable."""

    master = models.OneToOneField("catalog.Master", models.CASCADE, related_name="+")
    revision = models.PositiveBigIntegerField(db_index=True)

    def __str__(self) -> str:
        return f"{self.master} at revision {self.revision}"


class FingerprintBlock(models.Model):
    """About a minute of a job's air as fingerprints, which outlive the audio.

    The newest seconds of a live channel are held in short provisional blocks, until there are
    enough of them for a lasting one. An expired block loses its file and keeps its matches.
    """

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="blocks")
    job = models.ForeignKey(CaptureJob, models.CASCADE, related_name="blocks")
    start = models.DateTimeField()
    end = models.DateTimeField()
    provisional = models.BooleanField(default=False)
    file = models.FileField(max_length=200, blank=True)
    size_bytes = models.PositiveIntegerField(default=0)
    format_version = models.PositiveSmallIntegerField()
    catalogue_revision = models.PositiveBigIntegerField(default=0)
    # Its own coverage, as [start_s, end_s, silent] in Unix time. Null if release 0.1.0 stored it.
    spans = models.JSONField(null=True)
    searched_for_repeats = models.BooleanField(default=False, db_default=False)
    # What sounds like music: [start_s, end_s] from the block's start. Null until it is measured.
    music = models.JSONField(null=True)
    stored_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        indexes = (
            models.Index(
                fields=["id"],
                condition=Q(music__isnull=True) & ~Q(file=""),
                name="block_to_measure",
            ),
            models.Index(fields=["channel", "start"]),
            models.Index(
                fields=["catalogue_revision", "-start"],
                condition=~Q(file=""),
                name="block_to_search",
            ),
            models.Index(fields=["stored_at"], condition=~Q(file=""), name="block_to_expire"),
            models.Index(
                fields=["id"],
                condition=Q(searched_for_repeats=False) & ~Q(file=""),
                name="block_to_cluster",
            ),
        )
        constraints = (
            models.UniqueConstraint(fields=["job", "start"], name="block_stored_once"),
            models.CheckConstraint(condition=Q(end__gte=F("start")), name="block_runs_forwards"),
        )

    def __str__(self) -> str:
        return f"{self.channel} at {self.start:%Y-%m-%d %H:%M:%S %Z}"

    @property
    def stretch(self) -> tuple[float, float]:
        return self.start.timestamp(), self.end.timestamp()


class Match(models.Model):
    """Evidence that some air is part of a master. It may reach into the block's neighbours."""

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="matches", db_index=False)
    block = models.ForeignKey(FingerprintBlock, models.CASCADE, related_name="matches")
    master = models.ForeignKey("catalog.Master", models.CASCADE, related_name="matches")
    start = models.DateTimeField()
    end = models.DateTimeField()
    master_start_s = models.FloatField()
    master_duration_s = models.FloatField()
    tempo = models.FloatField()
    pitch = models.FloatField()
    score = models.FloatField()
    agreement = models.FloatField()
    exposure = models.FloatField(db_default=1.0)
    ber = models.FloatField(null=True)

    class Meta:
        verbose_name_plural = "matches"
        indexes = (models.Index(fields=["channel", "start"]),)
        constraints = (
            models.CheckConstraint(condition=Q(end__gte=F("start")), name="match_runs_forwards"),
        )

    def __str__(self) -> str:
        return f"{self.master} at {self.start:%Y-%m-%d %H:%M:%S %Z}"
