from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from catalog.models import BEGINNING, Artist, Holder, Share
from catalog.shares.history import share_history
from catalog.shares.loading import load_shares
from portal.models import AuditEntry
from portal.tables import ReadOptions, TableError
from tests.catalog.deliveries import exported, load, sheet

HEADER = "isrc,right,holder,role,percent,from\n"
SHARES = f"""{HEADER}ZZAAA2600001,recording,Sine,label,50,
ZZAAA2600001,recording,The Oscillators,artist,45%,
ZZAAA2600001,composition,Pen,writer,100,2020-01-01"""


@pytest.fixture
def run(db, tmp_path):
    load(tmp_path, "isrc,title,artist\nZZAAA2600001,Dawn,The Oscillators", "Sine")
    return lambda text: call_command("load", "shares", sheet(tmp_path / "shares.csv", text))


def stored():
    return set(Share.objects.values_list("right", "holder__name", "percent", "valid_from"))


def test_shares_load_and_their_holders_are_linked(run, sine, make_user, capsys):
    run(SHARES)
    assert "1 is short of 100%" in capsys.readouterr().out
    assert stored() == {
        ("recording", "Sine", 50, BEGINNING),
        ("recording", "The Oscillators", 45, BEGINNING),
        ("composition", "Pen", 100, date(2020, 1, 1)),
    }
    artist = make_user("artist@example.org", of=Artist.objects.get())
    assert [holder.name for holder in Holder.objects.visible_to(sine)] == ["Sine"]
    assert [share.percent for share in Share.objects.visible_to(artist)] == [45]


def test_loading_twice_or_from_an_export_changes_nothing(run):
    run(SHARES)
    before = stored(), AuditEntry.objects.count()
    run(SHARES)
    run(exported("shares"))
    assert (stored(), AuditEntry.objects.count()) == before


def test_a_set_replaces_that_of_its_date_and_follows_earlier_ones(run):
    run(SHARES)
    run(f"{HEADER}ZZAAA2600001,recording,Sine,label,60,\nZZAAA2600001,recording,Sine,label,70,2021-01-01\n"
        "ZZAAA2600001,recording,Sine,label,80,2099-01-01")  # fmt: skip
    history = share_history(Share.objects.filter(right="recording"))
    assert [(each.unclaimed, each.in_force) for each in history] == [
        (20, False),
        (30, True),
        (40, False),
    ]


def test_a_spreadsheets_thirds_fit_into_the_whole(run):
    run(
        HEADER
        + "\n".join(f"ZZAAA2600001,recording,{name},writer,33.3333333333333," for name in "ABC")
    )
    assert {share.percent for share in Share.objects.all()} == {Decimal("33.333333")}


def test_every_bad_row_is_named_and_nothing_is_written(run):
    bad = """
    ZZAAA2600001,recording,Producer,producer,5.01,
    ZZAAA2600009,recording,Sine,label,10,
    ZZAAA2600001,sync,Sine,label,10,
    ZZAAA2600001,composition,Ink,writer,-1,2021-01-01
    ZZAAA2600001,composition,PEN,writer,0,2020-01-01"""
    with pytest.raises(CommandError) as refusal:
        run(SHARES + bad)
    lines = str(refusal.value).splitlines()[1:]
    assert [line.partition(":")[0] for line in lines] == [
        *("row 5, column percent", "row 6, column isrc", "row 7, column right"),
        *("row 8, column percent", "row 9, column holder"),
    ]
    assert "100.01%" in lines[0]
    assert not Share.objects.exists() and not Holder.objects.exists()


def test_a_label_cannot_set_shares_of_anothers_song(run, square, tmp_path):
    with pytest.raises(TableError, match="no song"):
        load_shares(square, sheet(tmp_path / "s.csv", SHARES), ReadOptions())


def test_a_label_cannot_open_an_existing_holders_money_to_its_artist(run, square, tmp_path):
    run(SHARES)
    load(tmp_path, "isrc,title,artist\nZZBBB2600001,Dusk,Pen", "Square")
    load_shares(
        square,
        sheet(tmp_path / "s.csv", f"{HEADER}ZZBBB2600001,recording,Pen,artist,1,"),
        ReadOptions(),
    )
    assert Holder.objects.get(name="Pen").artist is None


def test_a_renamed_holder_is_the_same_payee_under_its_old_name(run, client, operator):
    run(SHARES)
    client.force_login(operator)
    page = reverse("catalog:edit_holder", args=[Holder.objects.get(name="Pen").pk])
    client.post(page, {"name": "Quill", "aliases": "Pen; Ink\r\n\r\nNib"})
    assert "Nib\nPen\nPen; Ink</textarea>" in client.get(page).text

    before = stored()
    run(SHARES)
    assert stored() == before
    assert not Holder.objects.filter(name="Pen").exists()
    row = "ZZAAA2600001,composition,{},writer,50,\n"
    with pytest.raises(CommandError, match="Pen has a share in this role already"):
        run(HEADER + row.format("Quill") + row.format("Pen"))
