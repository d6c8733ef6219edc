from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from catalog.models import Master, Revision, Song
from monitoring.matching.past_air import note_new_masters, search_past_air, unsearched_blocks
from monitoring.models import CatalogueRevision, FingerprintBlock, Match, Play, Segment
from monitoring.plays.verdicts import judge_play
from tests.monitoring.studio import TRUTH, about, stored_plays


def announce_every_master():
    note_new_masters(Master.objects.values_list("pk", flat=True))


def test_a_new_master_is_found_without_the_audio(studio, channel, run_tasks, operator):
    studio.register("Monsoon")
    studio.scan(channel)
    judge_play(operator, Play.objects.get(), "rejected")
    judged = Play.objects.values().get()
    for segment in Segment.objects.all():
        default_storage.delete(segment.file.name)
        segment.delete()

    studio.register("Harbour")
    run_tasks()

    assert stored_plays() == about(TRUTH)
    assert Play.objects.earliest("start").ber < 0.35
    assert Play.objects.values().get(pk=judged["id"]) == judged
    assert not unsearched_blocks().exists()


def test_air_is_searched_only_for_the_masters_that_came_after_it(studio, channel, run_tasks):
    studio.register("Monsoon")
    studio.scan(channel)
    Play.objects.all().delete()
    Match.objects.all().delete()

    studio.register("Harbour")
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])

    announce_every_master()
    run_tasks()
    assert stored_plays() == about(TRUTH)


def test_searching_again_adds_nothing(studio, songs, channel):
    studio.scan(channel)
    before = list(Play.objects.order_by("pk").values()), Match.objects.count()
    for _ in range(2):
        announce_every_master()
        assert search_past_air() == 4
    assert (list(Play.objects.order_by("pk").values()), Match.objects.count()) == before


def test_a_withdrawn_song_keeps_its_plays_and_gets_no_more(studio, songs, channel):
    studio.scan(channel, 0, 84)
    Song.objects.filter(title="Harbour").update(withdrawn_at=timezone.now())
    Revision.advance()
    announce_every_master()
    search_past_air()
    studio.scan(channel, 0, 84, late_s=200)
    assert stored_plays() == about(TRUTH[:1])


def test_what_does_not_fit_the_turn_is_queued(studio, channel, run_tasks):
    studio.scan(channel, 0, 84)
    run_tasks()
    studio.register("Harbour")
    assert search_past_air(budget_s=0) == 0
    assert stored_plays() == []
    run_tasks()
    assert stored_plays() == about(TRUTH[:1])


@pytest.mark.parametrize(("claim_minutes", "searched"), [(1, 0), (-1, 2)])
def test_one_search_runs_at_a_time_unless_it_has_died(studio, channel, claim_minutes, searched):
    studio.scan(channel, 0, 84)
    announce_every_master()
    until = timezone.now() + timedelta(minutes=claim_minutes)
    CatalogueRevision.objects.update(search_claimed_until=until)
    assert search_past_air() == searched


def test_a_lost_block_does_not_stop_the_search(studio, channel, run_tasks):
    studio.scan(channel)
    default_storage.delete(FingerprintBlock.objects.earliest("start").file.name)
    studio.register("Monsoon")
    run_tasks()
    assert stored_plays() == about(TRUTH[1:])
    assert not unsearched_blocks().exists()
