from datetime import timedelta
from functools import cache

import numpy as np
import pytest

from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from demo.music import RATE, compose
from monitoring.channels.editing import add_channel
from monitoring.matching.scanning import scan_into_channel
from monitoring.models import Channel
from monitoring.repeats.finding import take_turn
from monitoring.repeats.models import Repeat
from tests.monitoring.studio import START


@cache
def stranger():
    return compose(31, 40)


@pytest.fixture(scope="session")
def show(tmp_path_factory):
    """Show n is 5 s of talk, the stranger up to 3% fast, and a fade into a song of its own."""
    folder = tmp_path_factory.mktemp("shows")

    @cache
    def show(number):
        if number == "master":
            return write_audio(folder / "master.flac", stranger(), tags={"title": "Stranger"})
        if number == "tones":
            seconds = np.arange(12 * RATE) / RATE
            pips = np.sin(2000 * np.pi * seconds) * (seconds % 1 < 0.1)
            chord = np.sin(880 * np.pi * seconds) + np.sin(100 * np.pi * seconds)
            air = np.concatenate([pips, 0 * pips, chord], dtype=np.float32)
            return write_audio(folder / "tones.mp3", 0.3 * air)
        items = [
            Item(presenter(number, 5)),
            Item(stranger(), speed=1 + 0.015 * (number % 3)),
            Item(compose(40 + number, 10), crossfade_s=1),
        ]
        return write_audio(folder / f"{number}.wav", build_broadcast(items).samples)

    return show


@pytest.fixture
def air(db, show):
    def air(number, name, days, late_s=0, station=None):
        channel = Channel.objects.filter(name=name).first() or add_channel(
            None, name, station_name=station
        )
        start = START + timedelta(days=days, seconds=late_s)
        return scan_into_channel(None, channel, show(number), start)

    return air


@pytest.fixture
def repeat(air):
    """The stranger, on two stations and three days."""
    for number, name in enumerate(("North", "South", "North")):
        air(number, name, days=number)
    take_turn()
    return Repeat.objects.get()
