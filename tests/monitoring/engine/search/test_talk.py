"""The costly searches pass over talk and dead air, and over no music."""

import pytest

from monitoring.engine import recognise
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.search.talk import is_talk
from tests.monitoring.engine.studio import assert_plays, on_air, plays_in, silence, song, talk


def share_called_talk(samples):
    peaks = next(fingerprint_blocks([samples])).peaks
    starts = range(0, int(peaks.frames[-1]) - 260, 130)
    return sum(is_talk(peaks.between(s, s + 260), float(s), s + 260.0) for s in starts) / len(
        starts
    )


def test_talk_is_talk():
    assert share_called_talk(talk(55)) > 0.8


@pytest.mark.parametrize("seed", range(1, 7))
def test_music_is_not(seed):
    assert share_called_talk(song(seed)) == 0


def calls(monkeypatch, name, index, air):
    made, real = [], getattr(recognise, name)
    with monkeypatch.context() as patch:
        patch.setattr(recognise, name, lambda *args: made.append(args) or real(*args))
        assert plays_in(index, air) == []
    return made


def test_talk_gets_few_of_the_wide_searches_that_unknown_music_gets(index, monkeypatch):
    unknown = song(20)
    wide = [
        sum(not stage.finds_buried for _, stage, *_ in calls(monkeypatch, "_search", index, air))
        for air in (unknown, talk(len(unknown) / 11025))
    ]
    assert wide[1] < wide[0] / 3


def test_dead_air_is_not_swept(index, monkeypatch):
    swept = calls(monkeypatch, "sweep", index, on_air(talk(10), silence(40), talk(5)))
    assert sum(end - first for *_, first, end in swept) / 86 == pytest.approx(15, abs=4)


def test_a_recording_as_faint_as_dead_air_is_still_recognised(index):
    air = song(2)[: 20 * 11025]
    air = air * (10 ** (-60 / 20) / air.std())
    assert_plays(plays_in(index, air), [("2", 0, 20)], within_s=1.5)
