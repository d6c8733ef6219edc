import io

import numpy as np
import pytest
from django.urls import reverse
from PIL import Image
from scipy.signal import correlate

from monitoring.air.live import close_job
from monitoring.engine.audio.decode import RATE, stream_audio
from monitoring.models import Clip, Play
from monitoring.proof import clips
from monitoring.proof.tape import Tape
from tests.locking import write_lock
from tests.monitoring.studio import START, live_job


def body(response):
    return b"".join(response.streaming_content)


def decoded(source):
    return np.concatenate(list(stream_audio(source)))


def assert_is_the_air(studio, play, audio):
    """The clip must be the broadcast from three seconds before the play to three after."""
    clip, air = decoded(io.BytesIO(audio)), decoded(studio.recording())
    assert len(clip) / RATE == pytest.approx(float(play.seconds) + 6, abs=0.1)
    first = int(np.argmax(correlate(air, clip, "valid")))
    assert first / RATE == pytest.approx((play.start - START).total_seconds() - 3, abs=0.01)
    assert np.corrcoef(air[first : first + len(clip)], clip)[0, 1] > 0.9


def test_a_tape_reads_overlapping_stretches_and_ends_short():
    samples = np.arange(10 * RATE, dtype=np.float32)
    tape = Tape(np.array_split(samples, 7))
    for start_s, length_s in [(1, 4), (2, 1), (4, 2), (8, 5), (12, 1)]:
        expected = samples[start_s * RATE : (start_s + length_s) * RATE]
        assert np.array_equal(tape.read(start_s, length_s), expected)


def test_a_recordings_clips_are_cut_by_a_task(studio, songs, channel, run_tasks):
    studio.scan(channel)
    run_tasks()
    assert Clip.objects.count() == 2
    for play in Play.objects.all():
        with play.clip.audio.open() as file:
            assert_is_the_air(studio, play, file.read())


def test_a_live_clip_grows_with_its_play(studio, songs, channel, run_tasks, client, operator):
    client.force_login(operator)
    job = live_job(channel)
    for start_s, end_s in [(0, 36), (36, 96)]:
        list(studio.segments(job, start_s, end_s))
        run_tasks()
        play = Play.objects.get(song=songs["Harbour"])
        assert b"<audio" in client.get(reverse("monitoring:play_proof", args=[play.pk])).content
    close_job(job, "stopped")
    assert_is_the_air(studio, play, body(client.get(f"/plays/{play.pk}/air.mp3")))


def test_a_clip_that_reached_past_the_air_is_cut_again_when_more_arrives(studio, songs, channel):
    studio.scan(channel, 0, 77)
    clips.clip_of(Play.objects.get())
    studio.scan(channel, 77, 84)
    play = Play.objects.get()
    with clips.clip_of(play).audio.open() as file:
        assert decoded(file)[-2 * RATE :].std() > 0.01


@pytest.mark.django_db(transaction=True)
def test_a_play_is_heard_and_seen_while_the_database_is_busy(
    studio, songs, channel, client, operator, home
):
    studio.scan(channel)
    client.force_login(operator)
    uncut, cut = Play.objects.order_by("start")
    clips.clip_of(cut)
    with write_lock():
        assert "<audio" in client.get(reverse("monitoring:play_proof", args=[uncut.pk])).text
        assert_is_the_air(studio, uncut, body(client.get(f"/plays/{uncut.pk}/air.mp3")))
        picture = body(client.get(reverse("monitoring:play_picture", args=[cut.pk])))
    assert Image.open(io.BytesIO(picture)).width == 1200
    assert [file.name for file in (home / "files/clips").rglob("*.*")] == [f"{cut.pk}.mp3"]


def test_a_clip_deep_in_a_recording_is_left_to_a_worker(
    studio, songs, channel, client, operator, run_tasks, monkeypatch
):
    monkeypatch.setattr(clips, "QUICK_REACH", clips.SAME_EDGE)
    studio.scan(channel, 0, 84)
    client.force_login(operator)
    url = reverse("monitoring:play_proof", args=[Play.objects.get().pk])
    assert b"being cut" in client.get(url).content
    assert '?looks=120"' in client.get(url, {"looks": 119}).text
    given_up = client.get(url, {"looks": 120}).text
    assert "still no clip" in given_up and "hx-get" not in given_up
    assert "monitoring.proof.clips.cut_clip_of_play" in run_tasks()
    assert b"<audio" in client.get(url).content


def test_the_player_can_seek(studio, songs, channel, client, operator):
    studio.scan(channel, 0, 84)
    client.force_login(operator)
    url = reverse("monitoring:play_audio", args=[Play.objects.get().pk])
    whole = body(client.get(url))
    size = len(whole)
    for asked, first, last in [
        ("1000-1999", 1000, 1999),
        ("5000-", 5000, size - 1),
        ("-300", size - 300, size - 1),
        ("0-99999999", 0, size - 1),
    ]:
        response = client.get(url, headers={"Range": f"bytes={asked}"})
        assert response.status_code == 206
        assert response["Content-Range"] == f"bytes {first}-{last}/{size}"
        assert body(response) == whole[first : last + 1]
    assert client.get(url, headers={"Range": f"bytes={size}-"}).status_code == 416
    assert body(client.get(url, headers={"Range": "bytes=-"})) == whole


def test_the_picture_lines_up_a_fast_song_with_its_master(studio, songs, channel, client, operator):
    studio.scan(channel, 0, 84)
    client.force_login(operator)
    response = client.get(reverse("monitoring:play_picture", args=[Play.objects.get().pk]))
    shades = np.asarray(Image.open(io.BytesIO(body(response))), float)
    air, master = shades[:160, 100:-100], shades[-160:, 100:-100]

    def likeness(rows, columns):
        return np.corrcoef(air.ravel(), np.roll(master, (rows, columns), (0, 1)).ravel())[0, 1]

    assert likeness(0, 0) > max(0.6, *(likeness(*by) for by in [(1, 0), (-1, 0), (0, 1), (0, -1)]))
