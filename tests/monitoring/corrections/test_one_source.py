import io

import numpy as np
import pytest

from catalog.ingest.run import ingest_paths
from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import compose
from monitoring.air.recordings import submit_recording
from monitoring.engine.audio.decode import RATE, stream_audio
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.fingerprints.likeness import likeness
from monitoring.matching.blocks import Matcher, rematch_block
from monitoring.matching.recording import match_recording
from monitoring.models import CaptureJob, FingerprintBlock, Match, Play, Segment
from monitoring.plays.update import update_plays
from monitoring.proof.reading import AirReader
from tests.reports.royalties.books import command


def test_another_stations_file_over_a_closed_morning_changes_nothing(desk):
    desk.scan("WXW")
    assert desk.close("2026-01") == {"Label": "3.00"}
    plays = list(Play.objects.order_by("pk").values())

    wrong = desk.scan("YZY")

    assert "min of that sounds different. The earlier air stands." in desk.said
    assert wrong.differing_s == pytest.approx(90, abs=2)
    assert list(Play.objects.order_by("pk").values()) == plays
    for block in FingerprintBlock.objects.all():  # as for a new master
        rematch_block(block, Matcher.for_channel(block.channel_id, block.start))
    assert desk.airings() == ["W 06:00:00", "X 06:00:30", "W 06:01:00"]
    assert desk.close("2026-02") == {}


def test_a_later_recording_fills_only_what_was_silent_or_missing(desk):
    first = desk.scan("W-X")
    desk.scan("ZYZZ")
    assert desk.airings() == ["W 06:00:00", "Y 06:00:30", "X 06:01:00", "Z 06:01:30"]
    assert desk.coverage()[0][0] == 0
    assert sum(end - start for start, end, silent in desk.coverage() if not silent) > 115

    # Its proof is put together in the same way.
    segments, start_s = list(Segment.objects.all()), first.start.timestamp()
    for offset_s, letter in ((5, "W"), (35, "Y")):
        heard = AirReader().read(segments, start_s + offset_s, 10).samples
        with desk.tape(letter).open("rb") as file:
            song = np.concatenate(list(stream_audio(file)))
        assert np.corrcoef(heard, song[5 * RATE : 15 * RATE])[0, 1] > 0.95


def test_a_song_that_shows_through_on_both_sides_of_other_sound_waits(desk, tmp_path):
    song = write_audio(tmp_path / "V.flac", compose(60, 42, RATE), RATE, {"title": "V"})
    assert ingest_paths([song], label="L", jobs=1).ok
    silence = np.zeros(13 * RATE, np.float32)
    talk = np.concatenate([silence, presenter(4, 16, RATE), silence])
    standing = desk.scan(write_audio(tmp_path / "talk.wav", talk, RATE))

    desk.scan(song)
    assert desk.airings() == ["V 06:00:00 review"]

    command("recording", "remove", standing.pk)
    assert desk.airings() == ["V 06:00:00"]


def test_the_first_air_stands_although_it_is_matched_last(desk):
    later = desk.scan("YZ")
    with desk.tape("tW").open("rb") as file:
        first = submit_recording(None, desk.channel, io.BytesIO(file.read()), "a.wav", later.start)
    CaptureJob.objects.filter(pk=first.pk).update(id=0)
    Segment.objects.filter(job=first.pk).update(job=0)
    match_recording(0)
    assert desk.airings() == ["W 06:00:30"]
    assert CaptureJob.objects.get(pk=later.pk).differing_s > 55


def test_the_same_air_by_another_logger_gets_no_warning(desk):
    desk.scan("WtX")
    desk.scan(desk.tape("WtX", ".mp3"), at="06:00:04")
    assert "warning" not in desk.said
    assert "of it was stored before" in desk.said
    assert desk.airings() == ["W 06:00:00", "X 06:01:00"]


def test_air_whose_fingerprints_have_expired_is_told_apart_by_its_songs(desk):
    desk.scan("WX")
    FingerprintBlock.objects.update(file="", size_bytes=0)
    desk.scan("YZ")
    assert "sounds different" in desk.said
    assert desk.airings() == ["W 06:00:00", "X 06:00:30"]


def test_likeness_tells_the_same_air_from_other_air(tape):
    def heard(letters, suffix, start_s):
        with tape(letters, suffix).open("rb") as file:
            return next(fingerprint_blocks(stream_audio(file), start_s))

    own = heard("Wt", ".wav", 0)
    assert likeness(own, [own]) == pytest.approx(1)
    assert likeness(own, [heard("Wt", ".mp3", 21.3)]) > 0.5
    assert likeness(own, [heard("XY", ".wav", 0)]) < 0.2
    assert likeness(own, [heard("--", ".wav", 0)]) is None


def test_a_file_at_a_second_time_waits_until_one_action_settles_it(desk):
    desk.scan("WX", at="18:00")
    right = desk.scan("WX")
    assert "same file is already on this channel at 2026-01-10 18:00:00" in desk.said
    assert desk.said.count(",review,") == 2
    waiting = ["W 06:00:00 review", "X 06:00:30 review", "W 18:00:00", "X 18:00:30"]
    assert desk.airings() == waiting

    assert "Label: +0.00 USD of closed months, +2.00" in command("recording", "confirm", right.pk)
    assert desk.airings() == ["W 06:00:00", "X 06:00:30", "W 18:00:00", "X 18:00:30"]
    command("recording", "confirm", right.pk, "--undo")
    assert desk.airings() == waiting

    assert "No money moves" in command("recording", "remove", right.same_file_as_id)
    assert desk.airings() == ["W 06:00:00", "X 06:00:30"]
    assert desk.close("2026-01") == {"Label": "2.00"}


def test_a_file_that_waits_lengthens_no_accepted_play(desk):
    desk.scan("WX")
    desk.scan("WX", at="06:00:20")
    assert desk.airings() == ["W 06:00:00", "X 06:00:30"]
    assert Play.objects.get(song__title="X").seconds < 31


def test_air_of_the_first_release_keeps_its_plays_until_it_is_corrected(desk):
    right, wrong = desk.scan("W-"), desk.scan("Y-Z")
    desk.scan("XW", at="12:00")
    desk.scan("XW", at="18:00")
    # As the migration leaves them. Overlapping recordings competed, and a copy counted.
    CaptureJob.objects.update(yields_air=False, same_file_as=None)
    FingerprintBlock.objects.update(spans=None)
    Match.objects.filter(block__job=right).update(score=25)
    update_plays(desk.channel.pk, right.start.timestamp(), right.start.timestamp() + 50_000)
    later = ["X 12:00:00", "W 12:00:30", "X 18:00:00", "W 18:00:30"]
    assert desk.airings() == ["Y 06:00:00", "Z 06:01:00", *later]

    command("recording", "remove", wrong.pk)
    assert desk.airings() == ["W 06:00:00", *later]
    desk.scan("ZX")
    assert desk.airings() == ["W 06:00:00", "X 06:00:30", *later]
