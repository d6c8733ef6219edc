"""The columns of the play-by-play log."""

from django.utils.translation import gettext_lazy as _

from monitoring.models.plays import PlayQuerySet
from portal.ui import formats
from portal.ui.listing import Column

COLUMNS = [
    Column("isrc", _("ISRC"), "song.isrc", on_page=False),
    Column("title", _("Title"), lambda play: str(play.song), sort="song__key", link=True),
    Column("artist", _("Artist"), "song.artist_name", sort="song__artist_name", wide_only=True),
    Column("album", _("Album"), "song.album.title", on_page=False),
    Column("station", _("Station"), "channel.station.name", sort="channel__station__key"),
    Column("start", _("Start"), "local_start", sort="start"),
    Column("end", _("End"), "local_end", format=formats.clock, wide_only=True),
    Column("seconds", _("Duration"), sort="seconds", format=formats.duration, numeric=True),
    Column("ber", _("BER"), sort="ber", template="reports/airplay/_ber.html", numeric=True),
    Column("origin", _("Origin"), on_page=False),
]


def with_details(plays: PlayQuerySet) -> PlayQuerySet:
    return plays.select_related("song__album", "channel__station")
