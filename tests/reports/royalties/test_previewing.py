from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.template.loader import render_to_string
from django_q.models import OrmQ

from catalog.songs.merging import merge_songs
from monitoring.models import Play
from monitoring.plays.verdicts import judge_play
from portal.models import AuditEntry
from portal.previews import Reach, preview_change
from portal.tasks import enqueue
from tests.reports.royalties.books import A, B


def amounts(moves):
    return {move.payee: (str(move.closed), str(move.open)) for move in moves}


def reject_all(song):
    for play in Play.objects.filter(song=song):
        judge_play(None, play, "rejected")


def test_a_preview_tells_closed_from_open_months_and_the_closes_agree(january):
    january.close("2026-01")
    january.load("plays", f"North,{A},2026-02-10T12:00,200")

    preview = preview_change(lambda: reject_all(january.a), [Reach(january.north.pk)])

    assert amounts(preview.charges) == {"North": ("-2.00", "-1.00")}
    assert amounts(preview.moves) == {
        "Label": ("-0.90", "-0.45"),
        "Singer": ("-0.90", "-0.45"),
        "The operator's fee": ("-0.20", "-0.10"),
    }
    assert preview.as_text().splitlines()[:2] == [
        "3 airings change. Newly counted: 0. No longer counted: 3.",
        "  2026-01-10 12:00:00  North  Song A: accepted, 3:20 -> rejected, 3:20",
    ]
    assert "-US$0.90" in render_to_string("portal/_preview.html", {"preview": preview})
    reject_all(january.a)
    assert january.close("2026-02") == {"Label": "-0.90", "Singer": "-0.90", "fee": "-0.20"}


def test_adjustments_that_were_pending_are_not_put_down_to_the_change(january):
    january.close("2026-01")
    reject_all(january.b)
    preview = preview_change(lambda: None, [Reach(january.north.pk)])
    assert preview.as_text() == "No airing changes.\nNo money moves."


def test_a_pool_moves_to_the_other_songs_and_charges_the_station_the_same(january):
    january.load("tariffs", "South,pool,100,EUR,2026-01-01")
    january.load("plays", f"South,{A},2026-01-03T12:00,100", f"South,{B},2026-01-04T12:00,300")
    play = Play.objects.get(channel__name="South", song=january.a)

    preview = preview_change(
        lambda: judge_play(None, play, "rejected"), [Reach(january.south.pk, play.start, play.end)]
    )

    assert preview.charges == []
    assert {move.payee: move.open for move in preview.moves} == {
        "Singer": Decimal("-12.50"),
        "Label": Decimal("6.25"),
        "Suspense": Decimal("6.25"),
    }


def test_songs_are_followed_to_wherever_they_aired(january):
    songs = [january.b.pk, january.a.pk]
    preview = preview_change(lambda: merge_songs(None, january.b, january.a), song_ids=songs)
    assert {move.payee: move.open for move in preview.moves} == {
        "Label": Decimal("-0.90"),
        "Suspense": Decimal("-0.90"),
        "Singer": Decimal("1.80"),
    }


@pytest.mark.django_db(transaction=True)
def test_a_preview_leaves_no_row_and_no_task(january):
    def change():
        reject_all(january.a)
        enqueue("reports.royalties.estimates.refresh_open_estimates")

    entries, tasks = AuditEntry.objects.count(), OrmQ.objects.count()
    day = datetime(2026, 1, 10, tzinfo=UTC)

    assert preview_change(change, [Reach(january.north.pk, day, day)]).moves_money

    assert Play.objects.counted().count() == 6
    assert (AuditEntry.objects.count(), OrmQ.objects.count()) == (entries, tasks)
