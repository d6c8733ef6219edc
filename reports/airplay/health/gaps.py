"""The gaps that a song may have, and how each is found."""

from datetime import timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum
from django.utils import timezone
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from catalog.models import BEGINNING, Conflict, Master, Right, Share, Song
from reports.royalties.models import Tariff

WHOLE = Decimal("99.9999995")  # shares have six places, and SQLite sums them as floats


def without_audio(songs: QuerySet[Song]) -> QuerySet[Song]:
    return songs.exclude(Exists(Master.objects.standing().filter(song=OuterRef("pk"))))


def without_isrc(songs: QuerySet[Song]) -> QuerySet[Song]:
    return songs.filter(kind=Song.Kind.MUSIC, isrc="")


def are_compositions_charged() -> bool:
    return Tariff.objects.filter(right=Right.COMPOSITION).exists()


def short_of_shares(songs: QuerySet[Song], compositions_charged: bool) -> QuerySet[Song]:
    """Music whose undisputed shares in force today come to under 100%.

    A composition without any shares is a gap only where some tariff charges for compositions.
    """
    music, today = songs.filter(kind=Song.Kind.MUSIC), timezone.localdate()
    later = Share.objects.filter(
        song=OuterRef("song"),
        right=OuterRef("right"),
        valid_from__gt=OuterRef("valid_from"),
        valid_from__range=(BEGINNING + timedelta(days=1), today),
    )
    in_force = Share.objects.filter(~Exists(later), song__in=music, valid_from__lte=today)
    recording, composition = (
        Sum("percent", filter=Q(right=right, disputed=False), default=0)
        for right in (Right.RECORDING, Right.COMPOSITION)
    )
    sums = in_force.values("song").alias(
        recording=recording,
        composition=composition,
        writers=Count("right", filter=Q(right=Right.COMPOSITION)),
    )
    written = Q(composition__gt=WHOLE)
    if not compositions_charged:
        written |= Q(writers=0)
    whole: Any = sums.filter(written, recording__gt=WHOLE).values("song")
    return Song.objects.filter(pk__in=music.values("pk").difference(whole))


def in_conflict(songs: QuerySet[Song]) -> QuerySet[Song]:
    conflicts = Conflict.objects.open()
    return songs.filter(pk__in=conflicts.values("song").union(conflicts.values("first_song")))


class Gap(NamedTuple):
    name: Promise
    harm: Promise
    remedy: Promise
    remedy_route: str


GAPS = {
    "no_audio": Gap(
        _("No audio"),
        _("These songs cannot be recognised on the air."),
        _("Upload masters"),
        "catalog:upload",
    ),
    "shares_short": Gap(
        _("Shares short"),
        _("What the shares leave unclaimed or in dispute is held in suspense, and not paid."),
        _("Upload shares"),
        "catalog:load_shares",
    ),
    "conflicts": Gap(
        _("In conflict"),
        _("Another label claims the same sound or ISRC. The operator decides."),
        _("See the conflicts"),
        "catalog:conflicts",
    ),
    "no_isrc": Gap(
        _("No ISRC"),
        _("Station logs can name these songs only by title, and a table of shares not at all."),
        _("Upload a sheet"),
        "catalog:upload",
    ),
}
