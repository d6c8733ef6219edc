"""Stored air, clips and masters are damaged, found out, and brought back."""

import shutil
from io import StringIO

import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from catalog import storage
from catalog.conflicts.checking import check_new_masters
from catalog.models import Conflict, Master, Revision
from demo.audio_files import write_audio
from monitoring.air.coverage import channel_coverage
from monitoring.air.live import close_job
from monitoring.air.recordings import submit_recording
from monitoring.capture import spool
from monitoring.capture.storing import store_item
from monitoring.masters import current_index
from monitoring.masters.checking import check_index
from monitoring.models import CaptureJob, Clip, FingerprintBlock, Match, Play, Segment
from monitoring.plays.verdicts import judge_play
from monitoring.proof.clips import clip_of
from portal.accounts.tokens import issue_token
from portal.models import AuditEntry
from portal.operations.verifying.inspection import Inspection
from tests.damage import HARMS, change, contents, lose, truncate, verify_files, zero
from tests.monitoring.studio import START, TRUTH, about, at, live_job, stored_plays


def run(*arguments):
    output = StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()


def rows(*tables):
    return [list(table.objects.order_by("pk").values()) for table in tables]


@pytest.fixture
def harbour(db, studio):
    return studio.register("Harbour").masters.get()


@pytest.fixture
def clip(studio, harbour, channel, run_tasks, client, operator):
    """Of a live play, with its picture."""
    job = live_job(channel)
    list(studio.segments(job, 0, 36))
    close_job(job, "stopped")
    run_tasks()
    client.force_login(operator)
    client.get(reverse("monitoring:play_picture", args=[Play.objects.get().pk])).getvalue()
    return Clip.objects.get()


@pytest.mark.django_db(transaction=True)
def test_verify_and_backup_name_changed_segments_clips_and_pictures(clip, tmp_path):
    assert verify_files() == {}
    names = [Segment.objects.first().file.name, clip.audio.name, clip.picture.name]
    for name in names:
        change(name)
    assert sorted(fault.split()[0] for fault in verify_files()["fault"]) == sorted(names)
    errors = StringIO()
    with pytest.raises(CommandError):
        call_command("backup", str(tmp_path / "backup.tar"), stdout=errors, stderr=errors)
    assert all(name in errors.getvalue() for name in names)


def test_old_files_without_a_hash_open_and_are_named_only_if_zeroed(clip):
    Segment.objects.update(sha256=None)
    Clip.objects.update(sha256=None, size_bytes=None, picture_sha256=None)
    assert verify_files(repair=True) == {}
    assert clip_of(clip.play) == clip
    for name in (Segment.objects.first().file.name, clip.audio.name):
        zero(name)
    faults = verify_files(repair=True)["fault"]
    assert len(faults) == 2
    assert all("begins with zeros" in fault and "only a backup" in fault for fault in faults)
    assert set(Segment.objects.values_list("sha256", flat=True)) == {None}
    assert Clip.objects.get().sha256 is None


@pytest.mark.parametrize("harm", HARMS)
def test_repair_cuts_a_clip_again(clip, harm, run_tasks):
    audio = contents(clip.audio.name)
    harm(clip.audio.name)
    assert verify_files()["fault"][0].endswith("(--repair mends this)")
    assert len(verify_files(repair=True)["repaired"]) == 1
    run_tasks()
    assert contents(Clip.objects.get().audio.name) == audio
    assert verify_files() == {}


def test_repair_forgets_a_damaged_picture_and_none_is_drawn_from_damaged_audio(
    clip, harbour, client
):
    zero(clip.picture.name)
    assert len(verify_files(repair=True)["repaired"]) == 1
    assert (Clip.objects.get().picture.name, verify_files()) == ("", {})
    url = reverse("monitoring:play_picture", args=[clip.play_id])
    for name in (clip.audio.name, harbour.file.name):
        audio = contents(name)
        change(name)
        assert client.get(url).status_code == 404
        storage.store(name, ContentFile(audio))
    assert client.get(url).getvalue().startswith(b"\x89PNG")


def test_a_clip_cut_while_air_was_missing_is_made_whole_when_it_is_back(clip):
    whole, name = contents(clip.audio.name), Segment.objects.order_by("start")[1].file.name
    air = contents(name)
    clip.delete()
    lose(name)
    assert contents(clip_of(clip.play).audio.name) != whole
    storage.store(name, ContentFile(air))
    assert contents(clip_of(clip.play).audio.name) == whole


@pytest.fixture
def give(studio, channel, client, operator):
    """Hands in the first 84 s of air in one of four ways. Whether the answer says "restored"."""
    path = studio.recording(0, 84)

    def give(way):
        file, start = SimpleUploadedFile("air.wav", path.read_bytes()), START.isoformat()
        if way == "scan":
            return "restored" in run("scan", path, "--channel", channel.name, "--at", start)
        if way == "portal":
            client.force_login(operator)
            fields = {"channel": channel.pk, "file": file, "start": start}
            return "restored" in client.post(reverse("monitoring:upload"), fields, follow=True).text
        if way == "api":
            headers = {"Authorization": f"Bearer {issue_token(None, operator, 'Test')}"}
            fields = {"channel_id": channel.pk, "file": file, "start": start}
            return client.post("/api/v1/recordings/", fields, headers=headers).json()["restored"]
        restorations = AuditEntry.objects.filter(action="recording.restore")
        before = restorations.count()
        store_item(channel.pk, spool.LoggerFile(0, str(path), start))
        return restorations.count() > before

    return give


@pytest.mark.parametrize(
    ("way", "harm"), [("scan", lose), ("portal", truncate), ("api", change), ("folder", zero)]
)
def test_a_recording_that_is_given_again_is_restored_and_no_play_changes(
    studio, harbour, give, run_tasks, way, harm
):
    assert not give(way)
    run_tasks()
    judge_play(None, Play.objects.get(), "rejected", "a trailer")
    before, name = rows(Play, Match, FingerprintBlock), Segment.objects.get().file.name
    harm(name)
    assert "again mends this" in verify_files()["fault"][0]
    lose(Clip.objects.get().audio.name)

    assert give(way)
    run_tasks()

    assert contents(name) == studio.recording(0, 84).read_bytes()
    assert rows(Play, Match, FingerprintBlock) == before
    job = CaptureJob.objects.get()
    assert (job.outcome, job.duration_s) == ("finished", pytest.approx(84, abs=0.01))
    assert verify_files() == {}
    assert not give(way)
    assert AuditEntry.objects.filter(action="recording.restore").count() == 1


@pytest.mark.parametrize("harm", [truncate, change])
@pytest.mark.parametrize(
    "is_noticed", [True, False], ids=["noticed", "matched by the first release"]
)
def test_a_recording_that_was_damaged_before_its_matching_gets_all_its_plays(
    studio, songs, channel, run_tasks, monkeypatch, harm, is_noticed
):
    with studio.recording().open("rb") as file:
        job = submit_recording(None, channel, file, "air.wav", START)
    harm(job.segments.get().file.name)
    with monkeypatch.context() as patch:
        if not is_noticed:
            patch.setattr(Segment, "is_intact", lambda segment: True)
        run_tasks()
    assert ("give it again" in CaptureJob.objects.get().detail) == is_noticed
    assert stored_plays() != about(TRUTH)

    assert studio.scan(channel).outcome == "finished"
    run_tasks()

    assert stored_plays() == about(TRUTH)
    assert channel_coverage(channel, at(0), at(170)).heard_s == 170
    assert verify_files() == {}


def test_an_expired_recording_comes_back_by_hand_but_not_from_a_folder(give, run_tasks):
    give("scan")
    lose(Segment.objects.get().file.name)
    Segment.objects.all().delete()
    assert not give("folder")
    assert give("scan")
    assert (Segment.objects.count(), verify_files()) == (1, {})


@pytest.mark.parametrize("harm", HARMS)
def test_a_master_that_is_given_again_is_restored_and_no_play_changes(
    studio, harbour, channel, run_tasks, harm
):
    studio.scan(channel, 0, 36)
    before, given = rows(Play, Match, FingerprintBlock, Master), studio.master("Harbour")
    harm(harbour.file.name)
    assert "giving “harbour.flac” again mends this" in verify_files()["fault"][0]
    assert "1 restored" in run("ingest", given, "--dry-run")
    assert "fault" in verify_files()

    assert "Files: 1 restored." in run("ingest", given)
    run_tasks()

    assert contents(harbour.file.name) == given.read_bytes()
    assert rows(Play, Match, FingerprintBlock, Master) == before
    assert "1 already registered" in run("ingest", given)
    assert AuditEntry.objects.filter(action="master.restore").count() == 1


def test_air_that_was_matched_without_a_lost_master_is_searched_for_it(
    studio, harbour, channel, home, run_tasks
):
    change(harbour.file.name)
    lose(harbour.fingerprint.name)
    shutil.rmtree(home / "index")
    Revision.advance()
    studio.scan(channel, 0, 84)
    assert stored_plays() == []
    run("ingest", studio.master("Harbour"))
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    assert verify_files() == {}


def test_a_copy_that_came_while_its_original_was_lost_is_held(studio, harbour, home, tmp_path):
    for file in (harbour.file, harbour.fingerprint):
        lose(file.name)
    shutil.rmtree(home / "index")
    Revision.advance()
    run("ingest", write_audio(tmp_path / "copy.wav", studio.songs["Harbour"]), "--label", "Other")
    states = Master.objects.order_by("pk").values_list("state", flat=True)
    assert list(states.all()) == ["ready", "ready"]
    run("ingest", studio.master("Harbour"))
    assert list(states.all()) == ["ready", "held"]
    assert Conflict.objects.get().first_song == harbour.song


def test_a_fingerprint_that_was_made_from_the_wrong_bytes_leaves_the_index(
    studio, songs, channel, home, run_tasks
):
    harbour, monsoon = (song.masters.get() for song in songs.values())
    for field in ("file", "fingerprint"):
        wrong = contents(getattr(monsoon, field).name)
        storage.store(getattr(harbour, field).name, ContentFile(wrong))
    shutil.rmtree(home / "index")
    Revision.advance()
    studio.scan(channel, 0, 84)
    assert stored_plays() == []
    run("ingest", studio.master("Harbour"))
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])
    (home / "tmp").mkdir(exist_ok=True)
    assert check_index(inspection := Inspection(print)) == "2 of 2 masters"
    assert inspection.faults == 0


def test_a_new_master_whose_files_are_lost_waits_to_be_compared(studio, harbour, home):
    Master.objects.update(state="checking")
    Revision.advance()
    for file in (harbour.file, harbour.fingerprint):
        lose(file.name)
    check_new_masters()
    assert Master.objects.get().state == "checking"
    run("ingest", studio.master("Harbour"))
    assert current_index().keys() == [harbour.sha256]
