"""Scans, channels and second opinions by the published methods."""

import io
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.urls import reverse

from catalog.models import Master
from monitoring.air.live import close_job
from monitoring.channels.editing import change_channel
from monitoring.methods.choice import NAMES, Choice
from monitoring.models import Match, Play, Segment
from monitoring.published.opinions import opinions_on
from monitoring.published.prints import print_name
from tests.monitoring.studio import START, TRUTH, about, live_job, stored_plays
from tests.monitoring.test_commands import plays_in, run, table

MONSOON_ONLY = (82, 120)  # seconds of the studio's air


def by_published_method():
    """Only the default recogniser measures agreement."""
    return set(Match.objects.values_list("agreement", flat=True)) == {0}


def test_prints_are_made_on_first_use_kept_and_mended(studio, songs):
    def scan():
        return plays_in(
            table(run("scan", studio.recording(), "--method", "mfcc", "--format", "csv"))
        )

    kept, damaged = Master.objects.all()
    names = [print_name(Choice("mfcc").load(), master) for master in (kept, damaged)]
    assert not any(map(default_storage.exists, names))
    assert scan() == about(TRUTH)
    default_storage.delete(kept.file.name)
    with default_storage.open(names[1], "wb") as file:
        file.write(b"damaged")
    assert scan() == about(TRUTH)


def test_scan_says_why_silence_and_a_short_file_give_nothing(studio, songs):
    errors, files = io.StringIO(), (studio.recording(180, 190), studio.recording(20, 22))
    with pytest.raises(SystemExit):
        call_command(
            "scan", *map(str, files), method="philips", stdout=io.StringIO(), stderr=errors
        )
    assert "silent" in errors.getvalue() and "philips needs 3.35 s" in errors.getvalue()


def test_a_channel_matches_recordings_by_its_method(studio, songs, channel, client, operator):
    client.force_login(operator)
    url = reverse("monitoring:channel_edit", args=[channel.pk])
    fields = {"name": channel.name, "station": channel.station_id, "method": "mfcc"}
    assert "below 0.5" in client.post(url, fields | {"threshold": 3}).text
    assert "matched by mfcc" in client.post(url, fields | {"threshold": 0.3}, follow=True).text
    studio.scan(channel)
    assert stored_plays() == about(TRUTH) and by_published_method()
    with pytest.raises(ValidationError, match="choose from"):
        change_channel(None, channel, method="shazam")


def test_scan_stores_by_the_method_it_is_given(studio, songs, channel):
    stored = (studio.recording(*MONSOON_ONLY), "--channel", channel.name, "--at", START.isoformat())
    assert "Monsoon" in run("scan", *stored, "--method", "philips")
    assert by_published_method()
    with pytest.raises(SystemExit):
        run("scan", *stored, "--method", "mfcc")
    with pytest.raises(CommandError, match="channel method"):
        run("scan", *stored, "--method", "mfcc", "--threshold", 0.3)


@pytest.mark.parametrize("kind", ["live", "recording", "expired"])
def test_a_later_master_is_found_by_the_method_while_the_audio_is_kept(
    studio, channel, run_tasks, kind
):
    run("channel", "method", channel.name, "mfcc")
    studio.register("Harbour")
    if kind == "live":
        job = live_job(channel)
        list(studio.segments(job, 0, 168))
        close_job(job, "stopped")
    else:
        studio.scan(channel)
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    if kind == "expired":
        Segment.objects.all().delete()
    studio.register("Monsoon")
    run_tasks()
    assert stored_plays() == about(TRUTH)
    assert by_published_method() == (kind != "expired")


def test_a_second_opinion_backs_a_true_play_and_not_a_false_one(
    studio, songs, channel, client, make_user, run_tasks
):
    studio.scan(channel, *MONSOON_ONLY)
    play = Play.objects.get()
    url = reverse("monitoring:play_opinions", args=[play.pk])
    client.force_login(make_user("stranger@example.org", of=songs["Harbour"].label))
    assert client.post(url).status_code == 404
    client.force_login(make_user("station@example.org", of=channel.station))
    assert url in client.get(play.get_absolute_url()).text
    assert "Ask every method" in client.get(url).text
    assert "listening" in client.post(url).text
    run_tasks()
    assert {o.method: o.verdict for o in opinions_on(play)} == dict.fromkeys(NAMES, "found")
    assert "found by 6 of 6" in client.post(url).text
    assert not run_tasks()

    Play.objects.update(song=songs["Harbour"], master=None, origin="manual")
    client.post(url)
    run_tasks()
    assert "found by 0 of 6" in client.get(url).text

    Play.objects.update(end=play.start + timedelta(seconds=2))
    client.post(url)
    run_tasks()
    assert "mfcc needs 3 s" in client.get(url).text
