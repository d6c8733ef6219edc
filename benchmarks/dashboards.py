"""Times each role's dashboard and its pages on PostgreSQL, and counts their queries.

scripts/with-postgres.sh .venv/bin/python benchmarks/dashboards.py

"Settled" is a page whose plays are all counted. "Live" is the same page just after a new play on
every channel, which the page then has to count itself. A database that this has filled before is
measured as it is.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from statistics import median
from typing import Any

import django

TARGET_S = 0.3
ROUNDS = 7
EVERYBODYS = [
    *("/", "/on-air/", "/airplay/", "/chart/", "/first-plays/", "/plays/", "/api/v1/plays/"),
    *("/api/v1/airplay/", "/api/v1/airplay/songs/", "/api/v1/airplay/stations/"),
    "/api/v1/airings/",
]
OF_A_SONG = ["/reach/{hit}/", "/airplay/songs/{hit}/"]
HEALTH = ["/catalogue-health/card/", "/catalogue-health/", "/catalogue-health/?gap=shares_short"]
COMPLIANCE = [
    f"/compliance/{page}"
    for page in ("card/", "{station}/", "{station}/findings/", "{station}/breaches/")
]
PAGES = {
    "artist": [*EVERYBODYS, *OF_A_SONG],
    "label": [*EVERYBODYS, *OF_A_SONG, *HEALTH],
    "station": [*EVERYBODYS, *COMPLIANCE],
    "operator": [*EVERYBODYS, *OF_A_SONG, *HEALTH],
}


@contextmanager
def timed(what: str) -> Iterator[None]:
    began_s = time.perf_counter()
    yield
    print(f"{what}: {time.perf_counter() - began_s:.0f} s", flush=True)


def vacuum() -> None:
    """As autovacuum would have done over the year."""
    django.db.connection.cursor().execute("VACUUM ANALYZE")


def fill(options: argparse.Namespace) -> None:
    import national_year

    from monitoring.models import Channel
    from portal.accounts import grant_role
    from reports.airplay.counting.days import pack_days
    from reports.airplay.counting.recounting import recount
    from reports.airplay.health.stored import recheck_songs

    with timed("catalogue and plays"):
        national_year.add_catalogue(options.songs)
        national_year.add_masters()
        national_year.add_stations(options.stations)
        national_year.add_terms(Channel.objects.get(name="Station 0"))
        national_year.add_plays(options.plays)
        vacuum()
    with timed("counting all the plays"):
        recount()
        pack_days(wait_s=3600)
        recheck_songs(wait_s=3600)
    with timed("a station's log, and closing last month"):
        national_year.add_paperwork(Channel.objects.get(name="Station 0"))
    for role in PAGES:
        grant_role(None, f"{role}@example.org", role, f"{role.title()} 0" * (role != "operator"))
    vacuum()


def play_everywhere() -> None:
    from django.utils import timezone

    from monitoring.airings.keeping import regroup_around
    from monitoring.models import Channel, Play

    now, latest = timezone.now(), Play.objects.order_by("-pk")
    times = {"start": now - timedelta(seconds=200), "end": now, "seconds": 200}
    for channel, play in zip(Channel.objects.all(), latest[:1000], strict=False):
        regroup_around(Play.objects.create(channel=channel, song_id=play.song_id, **times))


def time_page(client: Any, path: str, before: Callable[[], None]) -> tuple[float, float, int]:
    """The median and the longest time, and the most queries."""
    times_s, queries = [], []

    def count(execute: Any, *arguments: Any) -> Any:
        queries[-1] += 1
        return execute(*arguments)

    for _ in range(ROUNDS):
        before()
        queries.append(0)
        began_s = time.perf_counter()
        with django.db.connection.execute_wrapper(count):
            status = client.get(path).status_code
        times_s.append(time.perf_counter() - began_s)
        if status != 200:
            sys.exit(f"{path} answered {status}")
    return median(times_s), max(times_s), max(queries)


def measure(roles: list[str]) -> None:
    from django.test import Client

    from catalog.models import Song
    from monitoring.models import Play, Station
    from portal.models import User

    station = Station.objects.get(name="Station 0").pk
    hit, total = Song.objects.earliest("pk").pk, Play.objects.count()
    print(f"{total:,} plays. Times in ms: the median of {ROUNDS} (the longest).")
    print(f"{'':45}{'settled':>12}{'queries':>9}{'live':>12}{'queries':>9}  live / 300 ms")
    for role in roles:
        client = Client(SERVER_NAME="localhost")
        client.force_login(User.objects.get(email=f"{role}@example.org"))
        last_id = Play.objects.latest("pk").pk
        for path in (path.format(hit=hit, station=station) for path in PAGES[role]):
            client.get(path)  # loads the templates
            line = f"{role:9}{path:36}"
            for before in (lambda: None, play_everywhere):
                median_s, longest_s, queries = time_page(client, path, before)
                line += f"{f'{median_s * 1000:.0f} ({longest_s * 1000:.0f})':>12}{queries:9}"
            print(f"{line}{median_s / TARGET_S:15.2f}", flush=True)
            Play.objects.filter(pk__gt=last_id).delete()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"plays": 5_000_000, "songs": 100_000, "stations": 40}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--role", action="append", choices=PAGES, help="only this one's pages")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"AIRTALLY_HOME": home, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        django.setup()
        from portal.home.opening import open_home
        from portal.models import User
        from portal.serving.garbage import collect_garbage_seldom

        if django.db.connection.vendor != "postgresql":
            sys.exit("Run this under scripts/with-postgres.sh, or set DATABASE_URL.")
        open_home()
        collect_garbage_seldom()
        if not User.objects.exists():
            fill(options)
        elif User.objects.exclude(email__in=[f"{role}@example.org" for role in PAGES]).exists():
            sys.exit("This database holds other data. Name an empty one.")
        measure(options.role or list(PAGES))


if __name__ == "__main__":
    main()
