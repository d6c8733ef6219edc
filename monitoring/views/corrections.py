"""Moving, removing and confirming a recording, each after a preview."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from monitoring.corrections.cautions import move_caution, removal_caution
from monitoring.corrections.confirming import confirm_recording, preview_confirmation
from monitoring.corrections.moving import move_recording, preview_move
from monitoring.corrections.removing import preview_removal, remove_recording
from monitoring.models import CaptureJob
from monitoring.views.forms import PlaceForm
from monitoring.views.recordings import visible_recording
from portal.accounts.access import operator_required, signed_in_user
from portal.previews import Preview
from portal.ui.confirming import confirmation_page
from portal.ui.editing import guard_edit
from portal.ui.formats import moment
from portal.ui.submitting import posted


@operator_required
def move(request: HttpRequest, pk: int) -> HttpResponse:
    job = visible_recording(request, pk)
    shown_start = f"{job.local_start:%Y-%m-%dT%H:%M:%S}"
    form = PlaceForm(posted(request), initial={"channel": job.channel_id, "start": shown_start})
    guard_edit(request, form)
    context = {"title": _("Move %s") % job, "submit": _("Move it")}

    def preview(place: dict[str, Any]) -> Preview:
        channel, start = place["channel"], place["start"]
        to = {"channel": channel, "start": moment(start.astimezone(channel.zone))}
        destination = _("It goes to %(channel)s at %(start)s.") % to
        context["lead"] = " ".join([_whereabouts(job), destination, move_caution(job)])
        return preview_move(job, channel, start)

    def act(place: dict[str, Any], _figures: Preview) -> str:
        move_recording(signed_in_user(request), job, place["channel"], place["start"])
        return _("%s is moved.") % job

    return confirmation_page(request, form, preview, act, job.get_absolute_url(), context)


@require_POST
@operator_required
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    job = visible_recording(request, pk)

    def act(_data: object, _figures: Preview) -> str:
        remove_recording(signed_in_user(request), job)
        return _("%s is removed.") % job

    effects = _(
        "Its audio, plays, clips and coverage are deleted, and any air beneath it counts. "
        "Only the file itself can bring it back."
    )
    context = {
        "title": _("Remove %s") % job,
        "lead": " ".join([_whereabouts(job), effects, removal_caution(job)]),
        "submit": _("Remove it"),
    }
    back_url = reverse("monitoring:recordings")
    return confirmation_page(
        request, forms.Form({}), lambda _data: preview_removal(job), act, back_url, context
    )


@require_POST
@operator_required
def confirm(request: HttpRequest, pk: int, is_confirmed: bool = True) -> HttpResponse:
    job = visible_recording(request, pk)

    def preview(_data: object) -> Preview:
        return preview_confirmation(job, is_confirmed)

    def act(_data: object, _figures: Preview) -> str:
        confirm_recording(signed_in_user(request), job, is_confirmed)
        return _("Its plays count.") if is_confirmed else _("Its plays are back in review.")

    title = _("%s did air again") if is_confirmed else _("Put %s back in review")
    submit = _("Count its plays") if is_confirmed else _("Put them back")
    context = {"title": title % job, "lead": _whereabouts(job), "submit": submit}
    return confirmation_page(request, forms.Form({}), preview, act, job.get_absolute_url(), context)


def _whereabouts(job: CaptureJob) -> str:
    place = {"channel": job.channel, "start": moment(job.local_start)}
    return _("It is stored on %(channel)s at %(start)s.") % place
