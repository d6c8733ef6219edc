from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from catalog.models import Master, Song
from monitoring.models import Channel, Play
from monitoring.plays.on_air import now_playing
from monitoring.plays.verdicts import verdict_version, verdicts_on
from monitoring.views.forms import VerdictForm
from portal.accounts.access import signed_in_user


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
    }
    return render(request, "monitoring/play.html", context | verdict_context(request, play))


def verdict_context(request: HttpRequest, play: Play) -> dict[str, object]:
    """After a verdict was refused, the form keeps its note and takes the airing's new version."""
    initial = {"note": request.POST.get("note"), "verdict_version": verdict_version(play)}
    return {"verdicts": verdicts_on(play), "verdict_form": VerdictForm(initial=initial)}
