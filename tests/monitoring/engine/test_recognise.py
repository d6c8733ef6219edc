"""The whole matcher on made broadcasts, with the faults that users of other matchers report."""

import dataclasses
import itertools

import librosa
import numpy as np
import pytest
import scipy.signal
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from demo.broadcast import fm_compress, speed_up
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.index.folder import sync_index
from monitoring.engine.plays.joining import join_plays
from monitoring.engine.recognise import match_block
from monitoring.engine.search import sweep
from monitoring.engine.units import RATE
from tests.monitoring.engine.studio import (
    assert_plays,
    index_of,
    master_of,
    noise,
    on_air,
    part,
    plays_in,
    silence,
    song,
    talk,
    tone,
)

pytestmark = pytest.mark.slow


def test_a_play_has_its_times_its_place_in_the_master_and_a_low_ber(index):
    plays = plays_in(index, on_air(talk(7), part(song(2), 12, 42), talk(5)))
    assert_plays(plays, [("2", 7, 37)], within_s=0.3)
    (play,) = plays
    assert play.master_start_s - play.start_s == pytest.approx(5, abs=0.02)
    assert (play.tempo, play.pitch) == pytest.approx((1, 1), abs=0.001)
    assert play.ber < 0.1
    assert not play.doubtful


@pytest.mark.parametrize("speed", [0.5, 0.8, 1.04, 1.2, 1.5])
def test_a_change_of_speed_is_measured_and_undone_for_the_ber(index, speed):
    music = speed_up(part(song(3), 10, 40), speed)
    plays = plays_in(index, on_air(talk(4), music, talk(4)))
    assert_plays(plays, [("3", 4, 4 + 30 / speed)], within_s=1)
    assert (plays[0].tempo, plays[0].pitch) == pytest.approx((speed, speed), rel=0.003)
    assert plays[0].ber < 0.15


@pytest.mark.parametrize(("tempo", "pitch"), [(1.2, 1), (1, 0.8), (1.1, 0.9), (0.85, 1.15)])
def test_tempo_and_pitch_may_change_apart(index, tempo, pitch):
    music = librosa.effects.time_stretch(part(song(4), 10, 40), rate=tempo / pitch, n_fft=512)
    plays = plays_in(index, on_air(talk(4), soxr.resample(music, pitch, 1), talk(4)))
    assert_plays(plays, [("4", 4, 4 + 30 / tempo)], within_s=1.5)
    assert (plays[0].tempo, plays[0].pitch) == pytest.approx((tempo, pitch), rel=0.005)
    assert plays[0].ber < 0.35


def test_music_is_found_under_speech_and_noise(index):
    music = part(song(5), 10, 40)
    for cover in (talk(30), noise(30)):
        buried = 0.5 * music + cover * (music.std() / cover.std())
        assert_plays(plays_in(index, on_air(talk(5, 2), buried, talk(5, 3))), [("5", 5, 35)], 2.5)


def test_a_play_under_a_voice_is_marked_as_background(index):
    music, voice = part(song(5), 10, 40), talk(30)
    buried = 0.3 * music + voice * (music.std() / voice.std())
    plays = plays_in(index, on_air(fm_compress(part(song(1), 10, 40), RATE), buried))
    assert [(play.master, play.background) for play in plays] == [("1", False), ("5", True)]


@pytest.mark.parametrize("speed", [1.0, 1.03])
def test_short_clips_are_found_in_a_catalogue_too_large_to_sweep(tmp_path, monkeypatch, speed):
    monkeypatch.setattr(sweep, "SWEPT_S", 0)
    index = index_of(tmp_path, {str(n): song(n) for n in (1, 2, 3)})
    clips = [
        speed_up(part(song(n), 20, 20 + seconds * speed), speed)
        for n, seconds in ((1, 20), (2, 3), (3, 3))
    ]
    air = on_air(*(piece for clip in clips for piece in (clip, talk(5))))
    assert_plays(
        plays_in(index, fm_compress(air, RATE)), [("1", 0, 20), ("2", 25, 28), ("3", 33, 36)]
    )


def test_a_song_that_only_shares_a_layer_with_a_master_is_not_its_play(tmp_path):
    shared = part(song(7), 10, 50)
    registered, other = (shared + 1.5 * part(song(seed), 10, 50) for seed in (8, 9))
    plays = plays_in(
        index_of(tmp_path, {"registered": registered}), on_air(other, talk(25), registered)
    )
    assert_plays(plays, [("registered", 65, 105)])


def test_a_telephone_band_is_enough(index):
    band = scipy.signal.butter(8, [300, 3400], "bandpass", fs=RATE, output="sos")
    narrow = scipy.signal.sosfilt(band, part(song(6), 10, 40)).astype(np.float32)
    assert_plays(plays_in(index, on_air(talk(3), narrow, talk(3))), [("6", 3, 33)])


def test_unknown_music_speech_silence_noise_and_tones_match_nothing(index):
    strangers = [song(seed, 40) for seed in range(101, 107)]
    assert (
        plays_in(index, on_air(*strangers, talk(30), silence(20), noise(20), tone(1000, 20))) == []
    )


@pytest.mark.parametrize(
    "hertz",
    [[1000], [440], [100], [350, 440], range(50, 2000, 50)],
    ids=["1 kHz", "440 Hz", "100 Hz", "two tones", "hum"],
)
def test_silence_and_steady_tones_in_a_master_do_not_match_their_like(tmp_path, hertz):
    steady = sum(tone(each, 40) for each in hertz) / len(hertz)
    index = index_of(
        tmp_path, {"tape": np.concatenate([part(steady, 0, 30), silence(30), song(1)])}
    )
    assert plays_in(index, np.concatenate([silence(40), steady, silence(40)])) == []
    assert [play.master for play in plays_in(index, on_air(song(1)))] == ["tape"]


@pytest.mark.parametrize("between_s", [0, 6])
def test_a_song_aired_twice_running_is_two_plays(index, between_s):
    music = part(song(1), 0, 45)
    plays = plays_in(index, on_air(music, talk(6)[: between_s * RATE], music, talk(3)))
    assert_plays(plays, [("1", 0, 45), ("1", 45 + between_s, 90 + between_s)], within_s=1)


@pytest.mark.parametrize(
    ("pieces", "end_s"),
    [
        ([(5, 20), silence(4), (24, 50)], 45),
        ([(5, 15), silence(27), (42, 55)], 50),
        ([(5, 25), silence(10), (25, 50)], 55),
        ([(5, 30), (22, 30), (22, 50)], 61),
        ([(0, 8), (0, 8), (0, 40)], 56),
        ([(5, 20), (38, 55)], 32),
        ([(5, 20), talk(12), (32, 50)], 45),
    ],
    ids=["dropout", "long dropout", "pause", "loop", "looped intro", "edit", "talk"],
)
def test_an_interrupted_airing_is_one_play(index, pieces, end_s):
    air = on_air(
        *(part(song(2), *piece) if isinstance(piece, tuple) else piece for piece in pieces)
    )
    assert_plays(plays_in(index, air), [("2", 0, end_s)], within_s=1)


@pytest.mark.parametrize("aired", ["plain", "remix"])
def test_of_two_mixes_only_the_aired_one_is_credited(tmp_path, aired):
    plain = song(7, 150)
    remix = plain.copy()  # the same for longer than a block and its context, then a layer more
    remix[100 * RATE :] += 0.7 * part(song(8), 5, 55)
    mixes = {"plain": plain, "remix": remix}
    plays = plays_in(
        index_of(tmp_path, mixes), on_air(talk(3), part(mixes[aired], 0, 140), talk(3))
    )
    assert_plays(plays, [(aired, 3, 143)], within_s=1)


@pytest.mark.parametrize("differing_from_s", [0, 12, 27])
def test_adverts_that_differ_by_three_seconds_are_told_apart(tmp_path, differing_from_s):
    adverts = {}
    for name, seed in (("north", 9), ("south", 10)):
        advert = part(song(8), 10, 40).copy()
        advert[differing_from_s * RATE :][: 3 * RATE] = part(song(seed), 20, 23)
        adverts[name] = advert
    air = on_air(talk(3), adverts["south"], adverts["north"], talk(5), adverts["south"], talk(3))
    expected = [("south", 3, 33), ("north", 33, 63), ("south", 68, 98)]
    assert_plays(plays_in(index_of(tmp_path, adverts), air), expected, within_s=1)


@pytest.mark.parametrize("aired", ["a-long", "b-short"])
def test_an_advert_is_told_from_its_longer_version(tmp_path, aired):
    adverts = {"a-long": part(song(8), 10, 43), "b-short": part(song(8), 10, 40)}
    plays = plays_in(index_of(tmp_path, adverts), on_air(talk(3), adverts[aired], talk(6)))
    assert [play.master for play in plays] == [aired]


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_a_two_second_jingle_is_found_each_time_and_nowhere_else(tmp_path, seed):
    jingle = part(song(seed), 30, 32)
    index = index_of(tmp_path, {"jingle": jingle, "1": song(1)})
    air = on_air(
        talk(5), jingle, song(101, 40), jingle, talk(4), jingle, part(song(1), 10, 30), jingle
    )
    expected = [
        ("jingle", 5, 7),
        ("jingle", 47, 49),
        ("jingle", 53, 55),
        ("1", 55, 75),
        ("jingle", 75, 77),
    ]
    assert_plays(plays_in(index, fm_compress(air, RATE)), expected)


def test_offsets_hold_deep_in_a_long_master(tmp_path):
    long = np.concatenate([noise(30 * 60), song(1)])
    plays = plays_in(index_of(tmp_path, {"long": long}), on_air(part(song(1), 20, 40)))
    assert_plays(plays, [("long", 0, 20)])
    assert plays[0].master_start_s == pytest.approx(30 * 60 + 20, abs=0.5)


def test_masters_that_crowd_the_same_keys_are_all_kept(tmp_path):
    shared, seeds = part(song(7), 10, 16), (1, 2, 3)
    crowd = master_of(shared)
    real = {str(n): master_of(np.concatenate([shared, part(song(n), 10, 30)])) for n in seeds}
    keys = [*(f"copy {n}" for n in range(2500)), *real]
    index = sync_index(tmp_path, keys, lambda key: real.get(key, crowd))
    for seed in seeds:
        plays = plays_in(index, on_air(shared, part(song(seed), 10, 30)))
        assert_plays(plays, [(str(seed), 0, 26)])


PROGRAMME = [("1", 4, 44), ("3", 44, 74), ("5", 84, 87), ("3", 107, 137), ("3", 137, 167)]


def programme():
    again = part(song(3), 5, 35)
    return on_air(
        talk(4), part(song(1), 10, 50), speed_up(part(song(3), 20, 50.9), 1.03), talk(10),
        part(song(5), 30, 33), song(101, 20), again, again, talk(3),
    )  # fmt: skip


@pytest.mark.parametrize("block_s", [5, 13, 60, 200])
def test_the_plays_do_not_depend_on_the_blocks(index, block_s):
    assert_plays(plays_in(index, programme(), block_s), PROGRAMME)


@settings(max_examples=10)
@given(st.sets(st.integers(1, 170 * RATE - 1), min_size=1, max_size=5))
def test_the_plays_do_not_depend_on_where_the_recording_was_cut(index, cuts):
    air, epoch_s = programme(), 1_800_000_000
    blocks = [
        block
        for first, end in itertools.pairwise([0, *sorted(cuts), len(air)])
        for block in fingerprint_blocks([air[first:end]], epoch_s + first / RATE)
    ]
    plays = join_plays(match for block in blocks for match in match_block(index, block, blocks))
    assert_plays(plays, [(key, epoch_s + start, epoch_s + end) for key, start, end in PROGRAMME])


def test_live_blocks_need_only_the_past(index):
    blocks, matches = list(fingerprint_blocks([programme()], block_s=10)), []
    for number, block in enumerate(blocks):
        matches += match_block(index, block, blocks[:number], matches)
    assert_plays(join_plays(matches), PROGRAMME)


def test_stored_blocks_are_matched_without_their_audio(index):
    (block,) = fingerprint_blocks([on_air(speed_up(part(song(1), 10, 40), 1.02))])
    (play,) = join_plays(match_block(index, dataclasses.replace(block, samples=None)))
    assert play.master == "1"
    assert play.ber < 0.35
