"""Uploading a log, answering what its reader asks, and removing one."""

from datetime import timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from monitoring.models import Station
from portal.accounts.access import signed_in_user
from portal.storage.stored_files import is_intact
from portal.tables import TableError
from portal.tables.preview import preview_table
from portal.ui.listing import Column, Empty, Listing, search_in
from reports.compliance.columns import CELLS
from reports.compliance.forms.logs import AnswersForm, UploadForm
from reports.compliance.logs.layouts import UnknownLayoutError
from reports.compliance.logs.loading import NO_ANSWERS, Loaded, check_log, load_log, remove_log
from reports.compliance.logs.pending import drop_pending, keep_pending
from reports.compliance.models import Log, Mapping, PendingLog
from reports.compliance.report import Report
from reports.compliance.sections.scope import Scope
from reports.compliance.terms import remove_term

# The rest of a long log is compared by a worker meanwhile.
SHOWN_AT_FIRST = timedelta(days=30)
COLUMNS = [
    Column("file", _("File"), "file_name", sort="file_name", template=f"{CELLS}/log.html"),
    Column("channel", _("Channel"), "channel.name", sort="channel__key", wide_only=True),
    Column("layout", _("Layout"), sort="layout", wide_only=True),
    Column("first_day", _("From"), sort="start", wide_only=True),
    Column("last_day", _("To"), sort="end", wide_only=True),
    Column(
        "entries", _("Entries"), "entry_count", sort="entry_count", numeric=True, wide_only=True
    ),
    Column("remove", _("Action"), "pk", template=f"{CELLS}/remove_log.html", in_export=False),
]


def logs(request: HttpRequest, pk: int) -> HttpResponseBase:
    station = get_object_or_404(Station.objects.visible_to(request.user), pk=pk)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form, refusal = UploadForm(station, *sent), AnswersForm()
    if form.is_valid():
        channel, file = form.cleaned_data["channel"], form.cleaned_data["file"]
        try:
            return _show(request, load_log(signed_in_user(request), channel, file, file.name))
        except TableError as error:
            if error.questions or isinstance(error, UnknownLayoutError):
                return redirect(keep_pending(channel, file))
            refusal.report(error)
    context = {
        "station": station,
        "tab": "logs",
        "form": form,
        "refusal": refusal,
        "mappings": station.mappings.all(),
    }
    return Listing(
        request,
        "logs",
        Log.objects.filter(channel__station=station).select_related("channel__station"),
        COLUMNS,
        Empty(_("No logs yet"), _("Export one from the playout system, and upload it above.")),
        sort="-first_day",
        search=search_in("file_name", "channel__name"),
    ).respond("reports/compliance/logs.html", context)


def pending(request: HttpRequest, pk: int) -> HttpResponse:
    """Only a POST loads the log. A GET finds out what there is to ask."""
    kept = get_object_or_404(PendingLog.objects.visible_to(request.user), pk=pk)
    if not is_intact(str(kept.file), kept.sha256):
        lost = _("%(file)s was lost or damaged while it waited. Upload it again.")
        messages.error(request, lost % {"file": kept})
        return redirect("reports:compliance-logs", kept.channel.station_id)
    form = AnswersForm(request.POST)
    options = form.read_options() if form.is_valid() else NO_ANSWERS
    columns, preview, fault = form.columns(), None, ""
    with kept.file.open("rb") as file:
        try:
            if "is_mapping" in request.POST:
                preview = preview_table(file, options)[0]
                fault = form.mapping_fault()
            if request.method != "POST":
                check_log(kept.channel, file)
            elif not fault:
                user = signed_in_user(request)
                loaded = load_log(user, kept.channel, file, kept.file_name, options, columns)
                drop_pending(kept)
                return _show(request, loaded)
        except UnknownLayoutError as error:
            preview = error.preview
        except TableError as error:
            form.report(error)
    if preview:
        form.ask_for_mapping(preview)
    context = {
        "station": kept.channel.station,
        "pending": kept,
        "form": form,
        "preview": preview,
        "fault": fault,
    }
    return render(request, "reports/compliance/pending.html", context)


@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    log = get_object_or_404(Log.objects.editable_by(request.user), pk=pk)
    remove_log(signed_in_user(request), log)
    messages.success(request, _("%s was removed.") % log.file_name)
    return redirect("reports:compliance-logs", log.channel.station_id)


@require_POST
def forget_mapping(request: HttpRequest, pk: int) -> HttpResponse:
    mapping = get_object_or_404(Mapping.objects.editable_by(request.user), pk=pk)
    remove_term(signed_in_user(request), mapping)
    messages.success(request, _("The next log in that layout will ask for a mapping again."))
    return redirect("reports:compliance-logs", mapping.station_id)


def _show(request: HttpRequest, loaded: Loaded) -> HttpResponse:
    log = loaded.log
    first_day = max(log.first_day, log.last_day - SHOWN_AT_FIRST)
    messages.success(request, loaded.summary)
    return redirect(Report(Scope(log.channel.station, first_day, log.last_day)).url("findings"))
