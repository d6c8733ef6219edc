"""A play's audio and picture, for whoever may see the play."""

from contextlib import suppress

from django.core.files.base import ContentFile
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from monitoring.engine.errors import AudioError
from monitoring.models import Clip, Play
from monitoring.proof.air import segments_of
from monitoring.views.plays import visible_play
from portal.database.lock_timeout import BusyError, if_free
from portal.http.ranges import ranged_response, stored_file_response
from portal.tasks import enqueue

# Seconds between looks, for a clip that a worker is cutting.
PATIENCE = 5
MOST_LOOKS = 120  # no clip is ever cut from air that is silent or unreadable


def proof_panel(request: HttpRequest, pk: int) -> HttpResponse:
    """The page asks for this after it has loaded, as cutting a clip takes a moment."""
    from monitoring.proof import clips

    play = visible_play(request, pk)
    asked = request.GET.get("looks", "")
    looks = int(asked[:9]) if asked.isdecimal() else 0
    clip, waiting = clips.current_clip(play), False
    is_busy = False
    if clip is None and (segments := segments_of(play)):
        waiting = not clips.is_quick_to_cut(play, segments)
        try:
            with if_free():
                if not waiting:
                    clip = clips.clip_of(play)
                elif not looks:
                    enqueue(clips.cut_clip_of_play, play.pk)
        except BusyError:
            is_busy = True
    context = {"play": play, "clip": clip, "waiting": waiting, "patience": PATIENCE}
    # A task that could not be queued is left to the next look, which is then a first one again.
    context["next_look"] = 0 if is_busy else looks + 1 if looks < MOST_LOOKS else None
    context["is_unstored"] = is_busy and not waiting
    return render(request, "monitoring/_proof.html", context)


def play_audio(request: HttpRequest, pk: int) -> HttpResponseBase:
    from monitoring.proof.clips import air_as_mp3

    play = visible_play(request, pk)
    try:
        clip = _clip(play)
    except BusyError:
        audio = air_as_mp3(play, segments_of(play))
        return ranged_response(request, ContentFile(audio), "audio/mpeg")
    return stored_file_response(request, str(clip.audio), "audio/mpeg")


def play_picture(request: HttpRequest, pk: int) -> HttpResponseBase:
    from monitoring.proof.picture import picture_of, store_picture

    play = visible_play(request, pk)
    if play.master is None:
        raise Http404
    clip = _clip(play)
    if not clip.picture:
        try:
            picture = picture_of(play, play.master, clip)
        except (AudioError, FileNotFoundError):
            raise Http404 from None
        with suppress(BusyError), if_free():
            store_picture(clip, picture)
        return ranged_response(request, ContentFile(picture), "image/png")
    return stored_file_response(request, str(clip.picture), "image/png")


def _clip(play: Play) -> Clip:
    """A clip is not cut anew here: a player that is seeking must keep getting the same bytes."""
    from monitoring.proof import clips

    if not Clip.objects.filter(play=play).exists() and clips.is_quick_to_cut(
        play, segments_of(play)
    ):
        with if_free():
            clips.cut_clips([play])
    return get_object_or_404(Clip, play=play)
