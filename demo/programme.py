"""The demo's masters, and the shows that its stations make of them."""

import csv
import random
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from demo import cast
from demo.audio_files import write_audio
from demo.broadcast import Broadcast, Item, build_broadcast, presenter
from demo.instruments import Audio
from demo.music import RATE, compose

HISTORY_DAYS = 40  # always reaches well into last month, which the demo closes
SHOW_HOURS = (6, 7, 7, 8, 8, 9, 11, 12, 13, 15, 16, 17, 17, 18, 18, 19, 21, 22)
UNREGISTERED_SEEDS = (901, 902, 903)
MUSIC = [track for track in cast.TRACKS if track.weight]
SNATCH_S, SNATCH_GAIN = 8, 0.6  # too short and too faint for the engine to be sure


class Show(NamedTuple):
    station: cast.Broadcaster
    start: datetime
    days_ago: int


@cache
def sound_of(track: cast.Track) -> Audio:
    return compose(cast.TRACKS.index(track) + 1, track.seconds)


@cache
def _unregistered(seed: int) -> Audio:
    return compose(seed, 20)


def write_masters(folder: Path) -> Path:
    """Returns the sheet that describes them."""
    folder.mkdir(parents=True, exist_ok=True)
    sheet = folder.with_suffix(".csv")
    with sheet.open("w", newline="", encoding="utf-8") as stream:
        rows = csv.writer(stream)
        fields = ["title", "artist", "album", "label", "kind", "language"]
        rows.writerow(["file", "isrc", *fields])
        for track in cast.TRACKS:
            isrc = cast.isrc_of(track)
            file = write_audio(folder / f"{isrc}.flac", sound_of(track))
            rows.writerow([file.name, isrc, *(getattr(track, field) for field in fields)])
    return sheet


def shows_before(now: datetime) -> Iterator[Show]:
    for station in cast.STATIONS:
        zone = ZoneInfo(station.timezone)
        for days_ago in range(0, HISTORY_DAYS, station.days_between):
            chance = random.Random(f"{station.name} {days_ago}")
            day = now.astimezone(zone).date() - timedelta(days=days_ago)
            clock = time(chance.choice(SHOW_HOURS), chance.randrange(60))
            start = min(datetime.combine(day, clock, zone), now - timedelta(minutes=20))
            yield Show(station, start, days_ago)


def draw_songs(show: Show, chance: random.Random) -> list[cast.Track]:
    """Once it is out, the new single is in every show."""
    languages = show.station.languages
    playable = [each for each in MUSIC if each.language in languages and each != cast.NEW_SINGLE]
    drawn = chance.choices(playable, [track.weight for track in playable], k=chance.randint(2, 5))
    return [*dict.fromkeys(drawn), *[cast.NEW_SINGLE] * (show.days_ago <= cast.RELEASED_DAYS_AGO)]


def produce(show: Show) -> Broadcast:
    """Talk, songs that fade into each other, one that is not registered, and often the advert."""
    chance = random.Random(f"running order {show.station.name} {show.days_ago}")
    items = [
        Item(sound_of(track), cast.isrc_of(track), show.station.speed, crossfade_s=1)
        for track in draw_songs(show, chance)
    ]
    stranger = Item(_unregistered(chance.choice(UNREGISTERED_SEEDS)), crossfade_s=1)
    items.insert(chance.randrange(len(items)), stranger)
    if chance.random() < 0.4:
        items.append(Item(sound_of(cast.ADVERT), cast.isrc_of(cast.ADVERT)))
    return build_broadcast([Item(presenter(chance.randrange(1000), 5)), *items])


def produce_trailer() -> Broadcast:
    """The presenter talks over a snatch of each song. What is heard of them goes to review."""
    items = []
    for number, track in enumerate(MUSIC):
        talk = presenter(number, SNATCH_S + 4).copy()
        snatch = sound_of(track)[10 * RATE :][: SNATCH_S * RATE]
        talk[2 * RATE :][: len(snatch)] += SNATCH_GAIN * snatch
        items.append(Item(talk))
    return build_broadcast(items)
