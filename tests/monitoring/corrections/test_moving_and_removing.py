import re

import pytest
from django.core.management import CommandError
from django.db import connection

from monitoring.air.recordings import submit_recording
from monitoring.channels.editing import add_channel
from monitoring.corrections.moving import move_recording
from monitoring.corrections.removing import remove_recording
from monitoring.matching.recording import match_recording
from monitoring.models import CaptureJob, Clip, FingerprintBlock, Match, Play, Segment
from monitoring.plays.verdicts import judge_play, mark_background
from portal.models import AuditEntry
from reports.royalties.models import Charge
from tests.monitoring.air.test_recordings import everything, files
from tests.monitoring.studio import START, at
from tests.reports.api.conftest import api  # noqa: F401
from tests.reports.royalties.books import command


def test_removal_takes_all_with_it_and_the_air_beneath_counts(
    desk, home, run_tasks, client, operator
):
    wrong = desk.scan("YZY")
    desk.scan("W-")
    run_tasks()
    assert desk.close("2026-01") == {"Label": "3.00"}
    connection.run_on_commit.clear()  # the close's documents take long to make
    before = everything(home)

    said = command("recording", "remove", wrong.pk, "--dry-run")
    run_tasks()
    assert "Charged to City FM: -2.00 USD of closed months, +0.00 of open ones" in said
    assert "Newly counted: 1. No longer counted: 3." in said
    assert everything(home) == before

    command("recording", "remove", wrong.pk)
    assert desk.airings() == ["W 06:00:00"]
    assert desk.coverage()[-1] == (pytest.approx(30, abs=2), 60, True)
    run_tasks()
    kept = [len(files(home, folder)) for folder in ("air", "blocks", "clips")]
    assert kept == [1, FingerprintBlock.objects.count(), 0]
    assert CaptureJob.objects.get().differing_s == 0
    assert desk.close("2026-02") == {"Label": "-2.00"}
    client.force_login(operator)
    for charge in Charge.objects.all():
        assert client.get(charge.get_absolute_url()).status_code == 200


def test_a_removal_by_mistake_is_undone_by_the_file_with_its_verdicts(desk, operator):
    job = desk.scan("WXY")
    first, second, _third = Play.objects.order_by("start")
    judge_play(operator, first, "rejected", "a trailer")
    mark_background(operator, second, True)

    command("recording", "remove", job.pk)
    assert (desk.airings(), desk.coverage(), desk.listed()) == ([], [], [])

    desk.scan("WXY")
    assert desk.airings() == ["W 06:00:00 rejected", "X 06:00:30", "Y 06:01:00"]
    first, second, third = Play.objects.order_by("start")
    assert (first.verdict_note, second.background, third.background) == ("a trailer", True, False)


def test_a_move_needs_no_audio_and_keeps_ids_verdicts_and_clips(desk, operator, run_tasks):
    job = desk.scan("WXWXW", at="18:00")
    run_tasks()
    ids = list(Play.objects.order_by("start").values_list("pk", flat=True))
    judge_play(operator, Play.objects.get(pk=ids[0]), "rejected")
    Segment.objects.all().delete()
    FingerprintBlock.objects.update(file="", size_bytes=0)

    for place in ("06:01:00.4", "06:01", "06:00"):  # the last puts plays where others were
        desk.move(job, place)
        assert sum(end_s - start_s for start_s, end_s, _silent in desk.coverage()) == 150

    assert desk.airings() == [
        *("W 06:00:00 rejected", "X 06:00:30", "W 06:01:00", "X 06:01:30", "W 06:02:00")
    ]
    assert list(Play.objects.order_by("start").values_list("pk", flat=True)) == ids
    assert (desk.coverage()[0][0], desk.coverage()[-1][1]) == (0, 150)
    assert all(clip.start < clip.play.start < clip.end for clip in Clip.objects.all())
    assert Clip.objects.count() == 5
    (row,) = desk.listed()
    assert (row["id"], row["channel"], row["file"]) == (str(job.pk), "City FM", "airWXWXW.wav")
    assert (row["start"], float(row["seconds"])) == ("2026-01-10T06:00:00+00:00", 150)


def test_a_move_onto_other_air_and_back_pays_what_no_move_would_have(desk, operator):
    desk.scan("YZ", at="09:00")
    job = desk.scan("WX")
    judge_play(operator, Play.objects.get(song__title="W"), "rejected")
    assert desk.close("2026-01") == {"Label": "3.00"}
    airings, coverage = desk.airings(), desk.coverage()

    said = desk.move(job, "09:00")
    assert "Earned by Label: -1.00 USD of closed months" in said
    assert "sounds different" in said
    assert desk.airings() == ["Y 09:00:00", "Z 09:00:30"]

    assert "Warning" not in desk.move(job, "06:00")
    assert (desk.airings(), desk.coverage()) == (airings, coverage)
    assert desk.close("2026-02") == {}


def test_a_move_to_another_station_charges_that_one(desk, run_tasks):
    add_channel(None, "Hill", timezone="Asia/Yangon")
    add_channel(None, "City web", station_name="City FM")
    desk.load("tariffs", "Hill,play,0.25,USD,2026-01-01")
    job = desk.scan("WX")
    desk.scan("W", at="06:00:10", channel="City web")
    run_tasks()
    assert desk.close("2026-01") == {"Label": "2.00"}

    said = command("recording", "move", job.pk, "--channel", "hill")

    assert re.findall(r"Charged to (.*) USD of closed", said) == ["City FM: -1.00", "Hill: +0.50"]
    assert desk.airings() == ["W 06:00:00", "W 06:00:10", "X 06:00:30"]
    assert Clip.objects.filter(play__channel__name="Hill").count() == 2
    assert desk.coverage() == []
    assert desk.close("2026-02") == {"Label": "-0.50"}
    assert AuditEntry.objects.get(action="recording.move").details["was_channel"] == "City FM"


def test_a_play_across_two_files_shrinks_when_one_goes(studio, songs, channel):
    studio.scan(channel, 0, 40)
    second = studio.scan(channel, 40, 80)
    play = Play.objects.get()
    for start in (at(3600), at(40)):
        second = move_recording(None, second, channel, start)
    assert Play.objects.get().seconds == pytest.approx(play.seconds, abs=1)
    remove_recording(None, second)
    assert (Play.objects.get().end - at(40)).total_seconds() == pytest.approx(0, abs=1.5)


@pytest.mark.parametrize("is_removed", [False, True])
def test_a_worker_lets_go_of_a_recording_that_is_corrected_under_it(desk, is_removed):
    with desk.tape("WXWXW").open("rb") as file:
        job = submit_recording(None, desk.channel, file, "a.wav", START.replace(hour=18))
    corrections = [
        ("remove", job.pk) if is_removed else ("move", job.pk, "--at", START.isoformat())
    ]

    def correct(_seconds):
        while corrections:
            command("recording", *corrections.pop())

    match_recording(job.pk, correct)

    moved = ["W 06:00:00", "X 06:00:30", "W 06:01:00", "X 06:01:30", "W 06:02:00"]
    assert desk.airings() == ([] if is_removed else moved)
    assert not Match.objects.filter(start__gt=at(3600)).exists()


def test_what_cannot_be_done_is_refused_with_its_cause(desk, home):
    first, second = desk.scan("W"), desk.scan("W", at="07:00")
    before = everything(home)
    for arguments, cause in [
        (("recording", "remove", 999_999), "No recording has the id 999999"),
        (("recording", "remove", "first"), "must be a recording's number"),
        (("recording", "move", first.pk), "Say where to"),
        (("recording", "move", first.pk, "--at", "soon"), "“soon” is not a time"),
        (("recording", "move", first.pk, "--at", "2062-01-10T06:00"), "has not come yet"),
        (("recording", "move", first.pk, "--channel", "Hill"), "No channel is named “Hill”"),
        (("recording", "move", first.pk, "--at", "2026-01-10T07:00"), f"as recording {second.pk}"),
        (("recording", "confirm", first.pk), "nothing to confirm"),
        (("scan", desk.tape("X"), "--channel", "City FM", "--at", "2062-01-10T06:00"), "not come"),
    ]:
        with pytest.raises(CommandError, match=cause):
            command(*arguments)
    assert everything(home) == before


def test_the_portal_shows_the_money_and_then_acts(desk, client, operator):
    def confirmed(url, **fields):
        preview = client.post(url, fields)
        assert (
            client.post(url, fields | {"confirmed": preview.context["digest"]}).status_code == 302
        )
        return preview.text

    wrong, right = desk.scan("WX", at="18:00"), desk.scan("WX")
    client.force_login(operator)
    waiting = Play.objects.filter(status="review").earliest("start")
    for url in (waiting.get_absolute_url(), f"/review/{waiting.pk}/", right.get_absolute_url()):
        assert f'action="/recordings/{wrong.pk}/remove/"' in client.get(url).text
    assert "its plays wait" in client.get("/recordings/").text

    assert "+US$2.00" in confirmed(f"/recordings/{right.pk}/confirm/")
    assert "No longer counted: 2." in confirmed(f"/recordings/{wrong.pk}/remove/")
    url = f"/recordings/{right.pk}/move/"
    assert (
        "not come yet" in client.post(url, {"channel": desk.channel.pk, "start": "2062-01-01"}).text
    )
    confirmed(url, channel=desk.channel.pk, start="2026-01-10T07:00")
    assert desk.airings() == ["W 07:00:00", "X 07:00:30"]


def test_a_preview_says_that_it_lacks_the_plays_of_unmatched_air(desk, client, operator):
    with desk.tape("W").open("rb") as file:
        job = submit_recording(None, desk.channel, file, "a.wav", START)
    client.force_login(operator)
    place = {"channel": desk.channel.pk, "start": "2026-01-10T07:00"}
    assert "still being matched" in client.post(f"/recordings/{job.pk}/move/", place).text

    assert "still being matched" in desk.move(job, "07:00")
    assert "still being matched" not in desk.move(job, "08:00")
    assert desk.airings() == ["W 08:00:00"]


def test_the_api_previews_moves_and_removes(desk, api, operator):  # noqa: F811
    caller, job = api(operator), desk.scan("WX")
    with desk.tape("WX").open("rb") as file:
        again = caller.upload(
            "recordings/", channel_id=desk.channel.pk, start="2026-01-10T18:00", file=file
        ).json()
        file.seek(0)
        late = caller.upload(
            "recordings/", channel_id=desk.channel.pk, start="2062-01-01", file=file
        )
    assert (again["same_file_as_id"], len(again["warnings"])) == (job.pk, 1)
    assert (late.status_code, late.json()["errors"][0]["field"]) == (400, "start")

    answer = caller.send("post", f"recordings/{job.pk}/remove/", {"dry_run": True}).json()
    assert answer["preview"]["moves"] == [
        {"payee": "Label", "currency": "USD", "closed": "0.00", "open": "-2.00"}
    ]
    assert caller.send("post", f"recordings/{job.pk}/move/", {}).status_code == 400
    moved = caller.send("post", f"recordings/{job.pk}/move/", {"start": "2026-01-10T07:00"}).json()
    assert moved["recording"]["start"] == "2026-01-10T07:00:00+00:00"
    assert desk.airings() == ["W 07:00:00", "X 07:00:30"]
    confirmed = caller.send("post", f"recordings/{again['id']}/confirm/", {}).json()
    assert confirmed["recording"]["warnings"] == []
    assert caller.send("post", f"recordings/{job.pk}/remove/", {}).json()["recording"] is None
    assert desk.airings() == []
