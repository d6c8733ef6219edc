from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Max
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_htmx.http import HttpResponseClientRedirect

from monitoring.air.recordings import submit_recording
from monitoring.corrections.cautions import overlap_note, warnings_about
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel
from monitoring.views.forms import RecordingForm
from portal.accounts.access import operator_required, signed_in_user
from portal.ui import formats
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in
from portal.ui.submitting import show_refusal


class RecordingFilters(FilterForm):
    channel = forms.ModelChoiceField(
        Channel.objects.none(), label=gettext_lazy("Channel"), empty_label=gettext_lazy("All")
    )
    lookups = {"channel": "channel"}


def recording_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    recordings = CaptureJob.objects.visible_to(user).recordings()
    filters = RecordingFilters(request.GET)
    filters.fields["channel"].queryset = Channel.objects.visible_to(user)  # type: ignore[attr-defined]
    empty = Empty(_("No recordings"), _("A recording of a channel is searched like live air."))
    if user.is_operator:
        empty = empty._replace(action=_("Upload a recording"), url=reverse("monitoring:upload"))
    context = {
        "title": _("Recordings"),
        "in_progress": recordings.filter(outcome=CaptureJob.Outcome.OPEN).exists(),
    }
    return Listing(
        request,
        "recordings",
        recordings.select_related("channel__station").annotate(
            expected_s=Max("segments__duration_s")
        ),
        columns=[
            Column("file", _("File"), "file_name", sort="file_name", link=True),
            Column("channel", _("Channel"), "channel.name", sort="channel__key", wide_only=True),
            Column("start", _("Start"), "local_start", sort="start"),
            Column(
                "seconds",
                _("Matched"),
                "duration_s",
                format=formats.duration,
                numeric=True,
                wide_only=True,
            ),
            Column("state", _("State"), "outcome", template="monitoring/_recording_state.html"),
            Column("detail", _("Detail"), on_page=False),
            Column("added", _("Added"), "pk", sort="pk", on_page=False, in_export=False),
        ],
        empty=empty,
        sort="-added",
        search=search_in("file_name", "channel__name"),
        filters=filters,
    ).respond("monitoring/recordings.html", context)


def visible_recording(request: HttpRequest, pk: int) -> CaptureJob:
    recordings = CaptureJob.objects.visible_to(signed_in_user(request)).recordings()
    expected = recordings.annotate(expected_s=Max("segments__duration_s"))
    return get_object_or_404(expected.select_related("channel__station"), pk=pk)


def recording_page(request: HttpRequest, pk: int) -> HttpResponse:
    job = visible_recording(request, pk)
    context = {
        "job": job,
        "warnings": warnings_about(job),
        "note": overlap_note(job),
        "has_audio": job.segments.exists(),
    }
    return render(request, "monitoring/recording.html", context)


@operator_required
def upload_recording(request: HttpRequest) -> HttpResponse:
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = RecordingForm(*sent, initial={"channel": request.GET.get("channel")})
    if form.is_valid():
        channel, file, start = (form.cleaned_data[name] for name in ("channel", "file", "start"))
        try:
            job = submit_recording(signed_in_user(request), channel, file, file.name, start)
        except ValidationError as error:
            show_refusal(form, error)
        except AudioError as error:
            form.add_error("file", f"{file.name}: {error}")
        else:
            if job.was_restored:
                restored = _("%(file)s is restored: its stored copy was lost, damaged or expired.")
                messages.success(request, restored % {"file": job})
            elif job.outcome == CaptureJob.Outcome.OPEN:
                messages.success(request, _("%(file)s is stored.") % {"file": job})
            else:
                messages.info(request, _("%(file)s was already there.") % {"file": job})
            url = job.get_absolute_url() if job.is_unconfirmed else reverse("monitoring:recordings")
            return (
                HttpResponseClientRedirect(url)
                if "HX-Request" in request.headers
                else redirect(url)
            )
    return render(request, "monitoring/upload.html", {"form": form})
