"""A home of release 0.1.0 in which its ledger and the rule for airings disagree.

To make `releases/0.1.0-doubled-airings.tar` again, run this file with that release installed.
North pays 0.60 a minute, so a cent a second, and half for a background play.
"""

import os
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

BACKUP = Path(__file__).with_name("releases") / "0.1.0-doubled-airings.tar"
NOW = datetime(2024, 6, 1, tzinfo=UTC)
REJECTED, ACCEPTED = ({"status": each, "verdict_at": NOW} for each in ("rejected", "accepted"))
MARKED = {"background": True, "background_marked": True}

# By the song's title: the cents that the release charged, and plays as a channel, start and length.
CASES = {
    "Rejected and charged": (42, [("FM", 0, 42, REJECTED), ("Web", 25, 42, {})]),
    "Heard double rejected": (
        200,
        [("FM", 0, 200, {"origin": "manual"}), ("FM", 3, 195, REJECTED)],
    ),
    "Longer in review": (100, [("FM", 0, 100, ACCEPTED), ("Web", 9, 200, {"status": "review"})]),
    "Marked on the copy": (200, [("FM", 0, 200, {}), ("Web", 20, 190, MARKED)]),
    "Crossfaded": (200, [("FM", 0, 200, {}), ("Web", 197, 190, {})]),
    "Twice running": (
        44 + 43,
        [("FM", 0, 41, {}), ("Web", 25, 44, {}), ("FM", 42, 42, {}), ("Web", 70, 43, {})],
    ),
    "Twice and paid once": (44, [("FM", 0, 41, {}), ("Web", 25, 44, {}), ("FM", 42, 42, {})]),
    "Plain copy": (200, [("FM", 0, 198, {}), ("Web", 20, 200, {})]),
}


def fill():
    """January is closed. February has the same plays, and is open."""
    from django.core.management import call_command

    from catalog.models import Song
    from monitoring.channels.editing import add_channel

    call_command("migrate", verbosity=0)
    channels = {name: add_channel(None, name, station_name="North") for name in ("FM", "Web")}
    terms = {"basis": "minute", "amount": "0.60", "currency": "USD", "background_percent": 50}
    channels["FM"].station.tariffs.create(right="recording", valid_from="2024-01-01", **terms)
    for day, (title, (_cents, plays)) in enumerate(CASES.items(), 1):
        song = Song.objects.create(title=title)
        for month in (1, 2):
            for name, start_s, seconds, fields in plays:
                start = datetime(2024, month, day, 12, tzinfo=UTC) + timedelta(seconds=start_s)
                times = {"start": start, "end": start + timedelta(seconds=seconds)}
                channels[name].plays.create(song=song, seconds=seconds, **times, **fields)
    call_command("period", "close", "2024-01")
    call_command("backup", BACKUP)


if __name__ == "__main__":
    import django

    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"AIRTALLY_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        django.setup()
        fill()
