from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from catalog.models import Master, Song
from monitoring.models import Channel, Play
from monitoring.plays.on_air import now_playing
from monitoring.plays.verdicts import judge_play, mark_background
from monitoring.views.forms import VerdictForm
from portal.accounts.access import operator_required, signed_in_user


def visible_play(request: HttpRequest, pk: int) -> Play:
    plays = Play.objects.visible_to(signed_in_user(request))
    return get_object_or_404(plays.select_related("channel__station", "song", "master"), pk=pk)


def play_page(request: HttpRequest, pk: int) -> HttpResponse:
    user, play = signed_in_user(request), visible_play(request, pk)
    context = {
        "play": play,
        "on_air": now_playing(Play.objects.filter(pk=pk)).exists(),
        "sees_song": Song.objects.visible_to(user).filter(pk=play.song_id).exists(),
        "sees_channel": Channel.objects.visible_to(user).filter(pk=play.channel_id).exists(),
        "sees_master": Master.objects.visible_to(user).filter(plays=play).exists(),
        "verdict_form": VerdictForm(),
    }
    return render(request, "monitoring/play.html", context)


@require_POST
@operator_required
def give_verdict(request: HttpRequest, pk: int) -> HttpResponse:
    play, form = visible_play(request, pk), VerdictForm(request.POST)
    if not form.is_valid():
        messages.error(
            request, _("Accept or reject the play, with at most 500 characters of note.")
        )
        return redirect(play)
    try:
        judge_play(signed_in_user(request), play, **form.cleaned_data)
    except Play.DoesNotExist:
        raise Http404 from None
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect(play)
    accepted = play.status == Play.Status.ACCEPTED
    messages.success(
        request, _("The play is accepted.") if accepted else _("The play is rejected.")
    )
    return redirect(play)


@require_POST
@operator_required
def give_background_mark(request: HttpRequest, pk: int) -> HttpResponse:
    play, answer = visible_play(request, pk), request.POST.get("background")
    if answer not in ("true", "false"):
        messages.error(request, _("Say whether the play was in the background."))
        return redirect(play)
    try:
        mark_background(signed_in_user(request), play, answer == "true")
    except Play.DoesNotExist:
        raise Http404 from None
    messages.success(request, _("The mark is saved. Matching will not change it."))
    return redirect(play)
