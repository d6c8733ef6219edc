"""Import a sheet and one of a tenth of its rows, then time the lists and search at full size.

usage: python benchmarks/catalogue_size.py [ROWS]

The names are random syllables. Each song is given a master's row, without audio.
"""

import csv
import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from costs import airtally

SYLLABLES = [start + end for start in "bdfghklmnprstvwyz" for end in ("a", "e", "in", "or", "u")]
REPEATS = 5


def write_sheet(path: Path, rows: int) -> list[str]:
    """Returns the titles."""
    draw = random.Random(rows)

    def words(count: int) -> str:
        return " ".join("".join(draw.choices(SYLLABLES, k=3)).title() for _ in range(count))

    artists = [words(2) for _ in range(rows // 8)]
    albums = [words(2) for _ in range(rows // 10 + 1)]
    titles = [words(3) for _ in range(rows)]
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(
            ["file", "isrc", "title", "artist", "featured", "album", "composers", "length"]
        )
        for n, title in enumerate(titles):
            guest = draw.choice(artists) if n % 5 == 0 else ""
            facts = [title, draw.choice(artists), guest, albums[n // 10], words(2), "3:20"]
            table.writerow([f"{n}.wav", f"ZZAAA{n:07d}", *facts])
    return titles


def time_imports(folder: Path, rows: int) -> list[str]:
    cpu_s = []
    for count in (rows // 10, rows):
        home, sheet = folder / f"home-{count}", folder / f"{count}.csv"
        titles = write_sheet(sheet, count)
        airtally(home, "migrate")
        for name in ("new", "again"):
            cost = airtally(home, "ingest", "--label", "Sine", "--sheet", sheet)
            print(f"{count:,} rows, {name}: {cost}")
            cpu_s += [cost.cpu_s] if name == "new" else []
    print(f"ten times the rows cost {cpu_s[1] / cpu_s[0]:.1f} times the CPU")
    return titles


def time_pages(home: Path, title: str) -> None:
    os.environ.update(AIRTALLY_HOME=str(home), DJANGO_SETTINGS_MODULE="portal.settings")
    import django

    django.setup()
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from catalog.models import Label, Master, Song
    from portal.models import User

    label = Label.objects.get()
    Master.objects.bulk_create(
        Master(song_id=pk, label=label, sha256=f"{pk:064x}", duration_s=200, waveform=bytes(160))
        for pk in Song.objects.values_list("pk", flat=True)
    )
    users = [User.objects.create(email=f"{role}@example.org", is_operator=role == "operator")
             for role in ("label", "operator")]  # fmt: skip
    label.accounts.add(users[0])
    word = title.split()[0]
    queries = [
        "ba",
        title,
        word[:2] + word[3:],
        title.replace(" ", "")[::-1],
        title[:4] + title[5:],
    ]
    paths = [
        "/songs/",
        "/songs/?page=1000",
        "/songs/?sort=artist&page=600",
        "/songs/?show=no_shares",
    ]
    paths += ["/songs/?show=monitored", *(f"/songs/?q={query}" for query in queries)]
    paths += ["/songs/1/", "/artists/", f"/artists/?q={word}", "/albums/"]
    print(f"{'median ms (CPU ms), queries':48}{'label':>18}{'operator':>18}")
    for path in paths:
        cells = []
        for user in users:
            client = Client(headers={"host": "localhost"})
            client.force_login(user)
            wall_ms, cpu_ms = [], []
            for _ in range(REPEATS):
                wall, cpu = time.perf_counter(), time.process_time()
                with CaptureQueriesContext(connection) as made:
                    assert client.get(path).status_code == 200
                wall_ms.append(1000 * (time.perf_counter() - wall))
                cpu_ms.append(1000 * (time.process_time() - cpu))
            medians = statistics.median(wall_ms), statistics.median(cpu_ms)
            cells.append(f"{medians[0]:.0f} ({medians[1]:.0f}), {len(made)}")
        print(f"{path:48}{cells[0]:>18}{cells[1]:>18}")


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 65_000
    os.environ.pop("DATABASE_URL", None)
    with tempfile.TemporaryDirectory() as folder:
        titles = time_imports(Path(folder), rows)
        time_pages(Path(folder) / f"home-{rows}", titles[rows // 2])


if __name__ == "__main__":
    main()
