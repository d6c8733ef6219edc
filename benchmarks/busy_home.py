"""The catalogue, past plays and accounts of the home that busy_portal.py serves."""

import os
import random
from datetime import timedelta

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.utils import timezone

from benchmarks import national_year
from catalog.models import Credit, Song
from monitoring.airings.keeping import regroup_station
from monitoring.models import AirSpan, Channel, Play
from portal.accounts import grant_role
from portal.models import User
from reports.airplay.counting.recounting import recount
from reports.airplay.health.stored import recheck_songs
from reports.royalties.estimates import refresh_open_estimates

SONGS, DAYS = 10_000, 14
STATIONS = 26  # with 32 channels
ACCOUNTS = {"artist": 20, "label": 13, "station": 13, "operator": 4}


def fill() -> None:
    """The songs of the live show are registered already."""
    on_air = list(Song.objects.all())
    national_year.add_catalogue(SONGS)
    others = Song.objects.exclude(pk__in=[song.pk for song in on_air]).order_by("pk")
    for song, like in zip(on_air, others, strict=False):
        song.label, song.artist_name = like.label, like.artist_name
        song.save()
        Credit.objects.create(song=song, artist=like.artists.get())
    national_year.add_stations(STATIONS)
    national_year.add_terms(Channel.objects.get(name="Station 0"))
    _add_plays(list(others.values_list("pk", flat=True)))
    recount()
    national_year.add_paperwork(Channel.objects.get(name="Station 0"))
    refresh_open_estimates()
    recheck_songs(wait_s=3600)
    for role, accounts in ACCOUNTS.items():
        for number in range(accounts):
            group = f"{role.title()} {number}" * (role != "operator")
            grant_role(None, f"{role}{number}@example.org", role, group)
    User.objects.update(password=make_password(os.environ["AIRTALLY_PASSWORD"]))


@transaction.atomic
def _add_plays(song_ids: list[int]) -> None:
    """A station's channels carry the same programme."""
    last = timezone.now() - timedelta(minutes=10)
    first, gap = last - timedelta(days=DAYS), timedelta(seconds=national_year.GAP_S)
    for channel in Channel.objects.all():
        chance, plays = random.Random(channel.station_id), []
        for slot in range(DAYS * national_year.PLAYS_A_DAY):
            start, seconds = first + slot * gap, chance.randrange(150, 250)
            play = Play(channel=channel, start=start, end=start + timedelta(seconds=seconds))
            play.song_id = song_ids[int(len(song_ids) ** chance.random()) - 1]
            play.seconds = seconds
            play.status = Play.Status.REVIEW if chance.random() < 0.001 else Play.Status.ACCEPTED
            plays.append(play)
        Play.objects.bulk_create(plays)
        regroup_station(channel.station_id)
        times_s = {"start_s": first.timestamp(), "end_s": last.timestamp()}
        AirSpan.objects.create(channel=channel, silent=False, **times_s)
