"""The operator works through the airings in review, oldest first, one to a page."""

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from monitoring.models import Play
from monitoring.views.plays import verdict_context, visible_play
from monitoring.views.verdicts import take_verdict
from portal.accounts.access import operator_required
from portal.ui.asking import may_ask


def waiting_plays() -> QuerySet[Play]:
    """A play that is still on the air may yet gather the evidence that it lacks."""
    return Play.objects.in_review().filter(final=True).order_by("start", "pk")


@operator_required
def review_queue(request: HttpRequest) -> HttpResponse:
    if first := waiting_plays().first():
        return redirect("reports:review_play", first.pk)
    return render(request, "reports/review/done.html")


@operator_required
@may_ask
def review_play(request: HttpRequest, pk: int) -> HttpResponse:
    play = visible_play(request, pk)
    later = Q(start__gt=play.start) | Q(start=play.start, pk__gt=play.pk)
    following = waiting_plays().filter(later).first()
    next_url = reverse("reports:review")
    if following:
        next_url = reverse("reports:review_play", args=[following.pk], query={"after": play.pk})
    if request.method == "POST":
        try:
            if take_verdict(request, play):
                return redirect(next_url)
        except Play.DoesNotExist:
            messages.warning(request, _("That play has just been joined to another."))
            return redirect(next_url)
        play = visible_play(request, pk)
    previous = request.GET.get("after", "")
    context = {
        "play": play,
        **verdict_context(request, play),
        "waiting": waiting_plays().count(),
        "next_url": next_url,
        "previous": int(previous) if previous.isdecimal() and len(previous) < 19 else None,
    }
    return render(request, "reports/review/play.html", context)
