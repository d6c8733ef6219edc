from datetime import timedelta

from catalog.models import Master
from monitoring.models import Play
from monitoring.proof import air
from reports.claims.opening import object_to_play


def test_the_queue_goes_oldest_first_and_comes_back_to_what_was_skipped(client, january, operator):
    Play.objects.filter(song=january.b).update(status="review")
    first, second, third, on_air = Play.objects.filter(song=january.b).order_by("start")
    Play.objects.filter(pk=on_air.pk).update(final=False)
    client.force_login(operator)

    page = client.get("/review/", follow=True)
    assert (page.context["play"], page.context["waiting"]) == (first, 3)
    assert client.get(page.context["next_url"]).context["play"] == second
    page = client.post(f"/review/{second.pk}/", {"status": "rejected"}, follow=True)
    assert (page.context["play"], page.context["previous"]) == (third, second.pk)
    page = client.post(f"/review/{third.pk}/", {"status": "accepted"}, follow=True)
    assert page.context["play"] == first
    page = client.post(f"/review/{first.pk}/", {"status": "accepted"}, follow=True)
    assert "Nothing to review" in page.text
    statuses = (
        Play.objects.filter(song=january.b).order_by("start").values_list("status", flat=True)
    )
    assert list(statuses) == ["accepted", "rejected", "accepted", "review"]


def test_opening_a_play_asks_for_no_second_opinion(client, january, operator, make_user):
    play = Play.objects.earliest("start")
    Play.objects.update(status="review", origin="heard")
    claim = object_to_play(make_user("station@example.org", of=play.channel.station), play, "No")
    client.force_login(operator)

    for path in (f"/review/{play.pk}/", play.get_absolute_url(), claim.get_absolute_url()):
        page = client.get(path).text
        assert f'hx-get="/plays/{play.pk}/opinions/"' in page
        assert f'hx-post="/plays/{play.pk}/opinions/"' not in page


def test_air_and_master_are_lined_up_by_the_margin_of_the_clip(
    client, january, operator, monkeypatch
):
    monkeypatch.setattr(air, "MARGIN", timedelta(seconds=4.5))
    Play.objects.update(master=Master.objects.create(song=january.a, sha256="0" * 64, duration_s=9))
    client.force_login(operator)

    assert 'data-margin="4.5"' in client.get(f"/review/{Play.objects.first().pk}/").text
