from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from monitoring.channels.editing import add_channel, change_channel, checked_source
from monitoring.health.alerts import check_passed_over
from monitoring.matching.passed_over import dismiss_channel, retry_channel
from monitoring.models import Channel
from monitoring.views.forms import ChannelForm
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.editing import guard_edit
from portal.ui.submitting import posted


@operator_required
def channel_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    channel = get_object_or_404(Channel, pk=pk) if pk else None
    form = ChannelForm(posted(request), channel, initial={"station": request.GET.get("station")})
    if channel:
        guard_edit(request, form)
    if form.is_valid():
        try:
            saved = _save(request, form, channel)
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            station = form.cleaned_data["station"]
            if station and station != saved.station:
                messages.info(request, _("The other settings are saved. The move needs a date."))
                url = reverse("monitoring:channel_move", args=[saved.pk])
                return redirect(f"{url}?station={station.pk}")
            messages.success(request, _("The channel is saved."))
            return redirect(saved)
    context = {
        "title": _("Edit %(name)s") % {"name": channel} if channel else _("Add a channel"),
        "form": form,
        "test_url": reverse("monitoring:source_test", args=[pk] if pk else []),
        "cancel_url": channel.get_absolute_url() if channel else reverse("monitoring:channels"),
    }
    return render(request, "monitoring/channel_form.html", context)


def _save(request: HttpRequest, form: ChannelForm, channel: Channel | None) -> Channel:
    user, values = signed_in_user(request), form.cleaned_data
    if channel:
        return change_channel(user, channel, **values)
    station = values["station"]
    return add_channel(
        user,
        values["name"],
        values["source"],
        station.name if station else None,
        None if station else values["timezone"],
        values["capture_host"],
        values["method"],
        values["threshold"],
    )


@require_POST
@operator_required
def try_source(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    from monitoring.capture.probe import Probe, probe_source

    previous = get_object_or_404(Channel, pk=pk).source if pk else ""
    try:
        probe = probe_source(checked_source(request.POST.get("source", ""), previous))
    except ValidationError as error:
        probe = Probe(False, error.messages[0])
    return render(request, "monitoring/_probe.html", {"probe": probe})


@require_POST
@operator_required
def pause_channel(request: HttpRequest, pk: int) -> HttpResponse:
    channel = get_object_or_404(Channel, pk=pk)
    change_channel(
        signed_in_user(request), channel.latest, paused=request.POST.get("paused") == "1"
    )
    return redirect(channel)


@require_POST
@operator_required
def settle_passed_over(request: HttpRequest, pk: int) -> HttpResponse:
    channel = get_object_or_404(Channel, pk=pk)
    if "dismiss" in request.POST:
        dismiss_channel(signed_in_user(request), channel)
        check_passed_over()
        messages.success(request, _("The alert is ended. The air is still tried every day."))
    elif retry_channel(signed_in_user(request), channel):
        messages.success(request, _("The air is queued, and leaves the list once it is done."))
    return redirect(channel)
