import csv
import io
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.management import CommandError
from django.test import Client
from django.utils import timezone

from catalog.models import Label, Master, Song
from catalog.roster.merging import merge_labels
from monitoring.models import FingerprintBlock, Play, Segment
from monitoring.proof.retention import apply_retention
from monitoring.repeats.finding import take_turn
from monitoring.repeats.models import Repeat, RepeatClaim
from portal.models import AuditEntry
from tests.damage import change, contents, verify_files
from tests.reports.royalties.books import command

ISRC = "ZZAAA2500077"


@pytest.fixture
def as_(db, make_user, operator):
    users = {"operator": operator}
    for name in ("ours", "rival"):
        users[name] = make_user(f"{name}@example.org", of=Label.objects.create(name=name))
    clients = {name: Client() for name in users}
    for name, user in users.items():
        clients[name].force_login(user)
    return SimpleNamespace(**clients)


def claim(as_, label, repeat, **more):
    data = {"label": Label.objects.get(name=label).pk, "title": "Stranger", "reason": "Ours."}
    getattr(as_, label).post(f"/repeats/{repeat.pk}/claim/", data | more)
    return RepeatClaim.objects.get(label__name=label, state="open")


def decide(as_, claim, decision, answer=""):
    data = {"decision": decision, "answer": answer}
    return as_.operator.post(f"/repeats/claims/{claim.pk}/decide/", data, follow=True).text


def test_the_command_finds_and_names_a_repeat_whose_air_has_expired(air):
    for day in range(3):
        air(day, "North", days=day)
    (row,) = csv.DictReader(io.StringIO(command("repeats", "find")))
    assert row["airings"] == "3"
    Segment.objects.all().delete()
    assert "Plays so far: 3" in command("repeats", "name", row["repeat"], "Soda", "--kind=advert")
    plays = Play.objects.values_list("song__title", "song__kind", "status")
    assert list(plays) == [("Soda", "advert", "accepted")] * 3
    assert AuditEntry.objects.filter(action="repeat.name").count() == 1
    air(4, "South", days=9)
    assert Play.objects.count() == 4
    assert not list(csv.DictReader(io.StringIO(command("repeats", "find"))))
    with pytest.raises(CommandError, match="no longer on the list"):
        command("repeats", "name", row["repeat"], "Again", "--kind=jingle")


def test_a_granted_claim_brings_the_past_plays_and_refuses_the_rival(
    repeat, as_, run_tasks, mailoutbox
):
    song = Song.objects.create(title="Waiting", isrc=ISRC, label=Label.objects.get(name="ours"))
    ours, rival = claim(as_, "ours", repeat, isrc=ISRC), claim(as_, "rival", repeat, isrc=ISRC)
    assert "not this label" in decide(as_, rival, "grant")
    assert RepeatClaim.objects.open().count() == 2
    assert "The claim is granted" in decide(as_, ours, "grant")
    run_tasks()
    assert song.plays.accepted().count() == 3
    assert Master.objects.get().label == song.label
    assert sorted((mail.to[0], "is granted" in mail.body) for mail in mailoutbox) == [
        ("ours@example.org", True),
        ("rival@example.org", False),
    ]
    assert "Waiting" not in as_.rival.get(repeat.get_absolute_url()).text
    assert as_.rival.get(f"/repeats/{repeat.pk}/air.mp3").status_code == 404


def test_a_claim_is_paid_for_a_month_that_was_closed(repeat, as_, run_tasks, tmp_path):
    (tariffs := tmp_path / "tariffs.csv").write_text(
        "station,right,basis,amount,currency\nNorth,recording,play,1.50,USD"
    )
    command("load", "tariffs", tariffs)
    command("period", "close", "2025-03")
    decide(as_, claim(as_, "ours", repeat, artist="A Band"), "grant")
    run_tasks()
    command("period", "close", "2025-04")
    charge = Song.objects.get(artist_name="A Band", label__name="ours").charges.get()
    assert (charge.reason, charge.plays, charge.suspense_minor) == ("plays", 2, 300)


def test_a_claim_that_waits_for_a_year_still_brings_its_plays(repeat, as_, run_tasks):
    ours = claim(as_, "ours", repeat)
    long_ago = timezone.now() - timedelta(days=365)
    for rows in (Segment.objects, FingerprintBlock.objects):
        rows.update(stored_at=long_ago)
    repeat.airings.update(found_at=long_ago)
    apply_retention()
    take_turn()
    assert (Segment.objects.count(), repeat.airings.count()) == (0, 3)
    decide(as_, ours, "grant")
    run_tasks()
    assert Play.objects.accepted().count() == 3


def test_damaged_audio_becomes_no_master_and_is_cut_again(repeat, as_):
    ours, audio = claim(as_, "ours", repeat), contents(repeat.audio.name)
    change(repeat.audio.name)
    assert "Its audio is lost or damaged" in decide(as_, ours, "grant")
    assert "has changed" in verify_files(repair=True)["repaired"][0]
    take_turn()
    assert contents(Repeat.objects.get().audio.name) == audio


def test_a_label_hears_thirty_seconds_and_sees_no_channel(repeat, as_):
    def heard(client):
        return len(client.get(f"/repeats/{repeat.pk}/air.mp3").getvalue())

    assert heard(as_.ours) == 30 * 5000 < heard(as_.operator)
    assert "South" in as_.operator.get(repeat.get_absolute_url()).text
    assert "South" not in as_.ours.get(repeat.get_absolute_url()).text


@pytest.fixture
def listed(channel):
    """Three repeats without audio."""
    return [
        Repeat.objects.create(
            sample_channel=channel,
            sample_start_s=0,
            duration_s=30,
            airing_count=count,
            search_text=text,
            needs_audio=False,
        )
        for count, text in ((2, "soda"), (9, ""), (5, ""))
    ]


def test_the_list_has_the_most_aired_first_and_leaves_out_the_dismissed(listed, as_):
    def airings(query=""):
        exported = as_.operator.get(f"/repeats/?export=csv&{query}").getvalue().decode("utf-8-sig")
        return [row["airings"] for row in csv.DictReader(io.StringIO(exported))]

    assert (airings(), airings("q=soda")) == (["9", "5", "2"], ["2"])
    as_.operator.post(f"/repeats/{listed[1].pk}/dismiss/")
    assert (airings(), airings("show=dismissed")) == (["5", "2"], ["9"])
    as_.operator.post(f"/repeats/{listed[1].pk}/reopen/")
    assert airings() == ["9", "5", "2"]


def test_two_labels_that_merge_keep_one_claim_on_a_repeat(repeat, as_):
    ours, rival = claim(as_, "ours", repeat), claim(as_, "rival", repeat)

    merge_labels(None, rival.label, ours.label)

    assert list(RepeatClaim.objects.values_list("pk", "label", "state")) == [
        (ours.pk, ours.label_id, "open"),
        (rival.pk, ours.label_id, "withdrawn"),
    ]


def test_a_refusal_needs_a_reason_and_a_name_needs_audio(listed, as_):
    ours = claim(as_, "ours", listed[0])
    assert "Say why" in decide(as_, ours, "refuse")
    decide(as_, ours, "refuse", "It is a cover.")
    assert "It is a cover." in as_.ours.get(listed[0].get_absolute_url()).text
    named = as_.operator.post(f"/repeats/{listed[0].pk}/name/", {"kind": "jingle", "title": "Id"})
    assert "None of its audio is kept" in named.text
    assert not Song.objects.exists()
