"""The operator works through the airings in review, oldest first, one to a page."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from monitoring.models import Play
from monitoring.plays.verdicts import judge_play
from monitoring.views.forms import VerdictForm
from monitoring.views.plays import visible_play
from portal.accounts.access import operator_required, signed_in_user


def waiting_plays() -> QuerySet[Play]:
    """A play that is still on the air may yet gather the evidence that it lacks."""
    return Play.objects.in_review().filter(final=True).order_by("start", "pk")


@operator_required
def review_queue(request: HttpRequest) -> HttpResponse:
    if first := waiting_plays().first():
        return redirect("reports:review_play", first.pk)
    return render(request, "reports/review/done.html")


@operator_required
def review_play(request: HttpRequest, pk: int) -> HttpResponse:
    play = visible_play(request, pk)
    later = Q(start__gt=play.start) | Q(start=play.start, pk__gt=play.pk)
    following = waiting_plays().filter(later).first()
    next_url = reverse("reports:review")
    if following:
        next_url = reverse("reports:review_play", args=[following.pk], query={"after": play.pk})
    form = VerdictForm(request.POST or None)
    if form.is_valid():
        try:
            judge_play(signed_in_user(request), play, **form.cleaned_data)
        except Play.DoesNotExist:
            messages.warning(request, _("That play has just been joined to another."))
        except ValidationError as error:
            messages.error(request, error.messages[0])
            return redirect(request.get_full_path())
        else:
            messages.success(request, f"{play.get_status_display()}: {play}")
        return redirect(next_url)
    previous = request.GET.get("after", "")
    context = {
        "play": play,
        "form": form,
        "waiting": waiting_plays().count(),
        "next_url": next_url,
        "previous": int(previous) if previous.isdecimal() and len(previous) < 19 else None,
    }
    return render(request, "reports/review/play.html", context)
