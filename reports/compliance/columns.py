"""A finding's columns: on the page, in `export compliance` and beside the PDF."""

from datetime import datetime

from django.utils.translation import gettext_lazy as _

from portal.ui.listing import Column
from reports.compliance.models import Finding

CELLS = "reports/compliance/cells"


def _start(finding: Finding) -> datetime:
    return finding.local_start.replace(microsecond=0)


def _origin(finding: Finding) -> str:
    return finding.play.origin if finding.play else ""


COLUMNS = [
    Column("channel", _("Channel"), "channel.name", sort="channel__key", wide_only=True),
    Column("start", _("On air"), _start, sort="start"),
    Column("title", _("Title"), template=f"{CELLS}/title.html"),
    Column("finding", _("Finding"), "kind", sort="kind", template=f"{CELLS}/finding.html"),
    Column("artist", _("Artist"), on_page=False),
    Column("isrc", _("ISRC"), on_page=False),
    Column("reason", "", on_page=False),
    Column("logged_at", _("Logged at"), sort="entry__start_s", wide_only=True),
    Column("logged_title", "", on_page=False),
    Column("logged_artist", "", on_page=False),
    Column("clock_offset_s", "", on_page=False),
    Column("play", "", "play_id", on_page=False),
    Column("origin", "", _origin, on_page=False),
]
EXPORTED = [column for column in COLUMNS if column.in_export]
