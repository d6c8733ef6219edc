from monitoring.models import Play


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
