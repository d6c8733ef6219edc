"""A home of release 0.1.0 with a conflict between Sine and Square in each state that it knew.

To make `releases/0.1.0-conflicts.tar` again, run this file with that release installed.
North pays 1.00 a play. Ann holds Sine's songs and Bob Square's. Each of Sine's files aired once.
"""

import os
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

BACKUP = Path(__file__).with_name("releases") / "0.1.0-conflicts.tar"
SECONDS = 8
BIT_RATE = 32_000
# By title: the seeds of Sine's files, of which Square then sends the first, its format, the ruling.
CASES = {
    "Open": ([1, 2], "opus", None),
    "Withdrawn": ([3, 4], "mp3", None),
    "Refused": ([5], "opus", "first"),
    "Merged": ([6], "mp3", "later"),
}


def fill(folder):
    from catalog.conflicts.settling import settle_conflict
    from django.core.management import call_command

    from catalog.ingest.run import ingest_paths
    from catalog.models import Conflict, Holder, Master, Song
    from catalog.songs.withdrawing import set_master_withdrawn
    from demo.audio_files import write_audio
    from demo.music import compose
    from monitoring.channels import add_channel

    def write(name, seed):
        return write_audio(folder / name, compose(seed, SECONDS), bit_rate=BIT_RATE)

    def deliver(label, holder, title, path):
        song = Song.objects.filter(title=title).first()
        sheet = folder / "sheet.csv"
        sheet.write_text(f"airtally_id,title,file\n{song.uid if song else ''},{title},{path.name}")
        assert ingest_paths([path], label, sheet, jobs=1).ok
        holder = Holder.objects.get_or_create(name=holder)[0]
        shares = Song.objects.get(title=title).shares
        shares.get_or_create(right="recording", holder=holder, percent=100)

    call_command("migrate", verbosity=0)
    channel = add_channel(None, "North")
    terms = {"basis": "play", "amount": "1.00", "currency": "USD", "min_seconds": 0}
    channel.station.tariffs.create(right="recording", valid_from="2024-01-01", **terms)
    for title, (seeds, suffix, ruling) in CASES.items():
        for seed in seeds:
            path = write(f"{seed}.mp3", seed)
            deliver("Sine", "Ann", title, path)
            master, start = Master.objects.latest("pk"), datetime(2024, 1, seed, tzinfo=UTC)
            times = {"start": start, "end": start + timedelta(seconds=SECONDS), "seconds": SECONDS}
            channel.plays.create(song=master.song, master=master, **times)
        if title == "Withdrawn":
            set_master_withdrawn(None, Master.objects.get(file_name="3.mp3"), True)
        path = write(f"claim{seeds[0]}.{suffix}", seeds[0])
        deliver("Square", "Bob", f"{title} too", path)
        if ruling:
            settle_conflict(None, Conflict.objects.latest("pk"), ruling)
    call_command("period", "close", "2024-01")
    call_command("backup", BACKUP)


if __name__ == "__main__":
    import django

    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as files:
        os.environ |= {"AIRTALLY_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        django.setup()
        fill(Path(files))
