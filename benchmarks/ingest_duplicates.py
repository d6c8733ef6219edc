"""How often an altered copy of a real master is noticed, and other sound is not.

usage: python benchmarks/ingest_duplicates.py MASTERS [COUNT]

The masters are ingested for one label, and COUNT (default 20) of each alteration for another.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

SHORTEST_S = 100
# Name, whether it is the same recording, suffix, and ffmpeg's options. Input 1 is another master.
ALTERATIONS = [
    ("MP3 at 64 kbit/s", True, "mp3", "-map 0:a -b:a 64k"),
    ("Opus at 32 kbit/s, 6 dB quieter", True, "opus", "-map 0:a -af volume=0.5 -b:a 32k"),
    ("30 s cut from it", True, "mp3", "-map 0:a -ss 41.37 -t 30"),
    (
        "20 s cut out of it",
        True,
        "flac",
        "-map 0:a -af aselect='not(between(t,40.1,60.3))',asetpts=N/SR/TB",
    ),
    ("an 8 s sample", False, "flac", "-map 0:a -ss 50 -t 8"),
    (
        "25 s of it, then 40 s of other music reversed",
        False,
        "flac",
        "-filter_complex [0:a]atrim=20:45[a];[1:a]atrim=20:60,areverse[b];[a][b]concat=v=0:a=1",
    ),
]


def main(folder: Path, count: int, scratch: Path) -> None:
    os.environ.update(AIRTALLY_HOME=str(scratch / "home"), DATABASE_URL="")
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    import django

    django.setup()
    from django.core.management import call_command

    from catalog.ingest.run import ingest_paths
    from catalog.models import Conflict, Duplicate, Master, Song
    from catalog.songs.withdrawing import set_songs_withdrawn

    call_command("migrate", verbosity=0)
    ingest_paths([folder], "First")
    print(f"{Duplicate.objects.count()} duplicates among {Master.objects.count()} masters")
    long = Master.objects.filter(duration_s__gte=SHORTEST_S)[:count]
    names = [master.file_name for master in long]
    for number, (title, is_copy, suffix, options) in enumerate(ALTERATIONS):
        copies = scratch / str(number)
        copies.mkdir()
        for name, other in zip(names, [*names[1:], names[0]], strict=True):
            inputs = ["-i", folder / name, "-i", folder / other, "-map_metadata", "-1"]
            output = [*options.split(), copies / f"{name}.{suffix}"]
            subprocess.run(["ffmpeg", "-v", "error", "-nostdin", *inputs, *output], check=True)
        label = f"Later {number}"
        ingest_paths([copies], label)
        pairs = Conflict.objects.filter(song__label__name=label).values_list(
            "song__title", "first_song__masters__file_name"
        )
        right = sum(is_copy and title == name for title, name in pairs)
        expected = len(names) if is_copy else 0
        print(f"{title}: {right} of {expected} noticed, {len(pairs) - right} false")
        set_songs_withdrawn(None, Song.objects.filter(label__name=label), True)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), int([*sys.argv, 20][2]), Path(temporary))
