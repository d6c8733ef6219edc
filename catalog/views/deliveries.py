"""An upload's page: its preview, and then the state of each file."""

from collections import Counter
from contextlib import suppress

from django.core.exceptions import ValidationError
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from catalog.models import Delivery, DeliveryFile
from catalog.uploads.contents import wishes_of
from catalog.uploads.importing import accept_preview
from catalog.uploads.previewing import (
    PreviewRow,
    choices_for_new_audio,
    money_of,
    offered_answers,
    request_preview,
)
from catalog.uploads.receiving import OPEN_STATES, discard_delivery, remove_file
from portal.accounts.access import signed_in_user
from portal.tables import table_response
from portal.ui.listing import Column, Empty, Listing

State = DeliveryFile.State
LINES_SHOWN = 100
SECTIONS = {
    "refused": gettext_lazy("To correct"),
    "masters": gettext_lazy("Masters"),
    "notes": gettext_lazy("Worth knowing"),
    "changed": gettext_lazy("Changes"),
    "created": gettext_lazy("New songs"),
}


def delivery_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    delivery = _delivery(request, pk)
    if request.headers.get("HX-Request") and request.GET.get("was") != delivery.state:
        return HttpResponseClientRefresh()  # the heading and the buttons change too
    states = Counter(dict(delivery.files.order_by().values_list("state").annotate(Count("pk"))))
    is_reading = delivery.state == Delivery.State.READING
    busy = [State.RECEIVED] if is_reading else [State.WAITING, State.QUEUED]
    files = delivery.files.select_related("song")
    if (state := request.GET.get("state")) in State.values:
        files = files.filter(state=state)
    preview = delivery.preview if delivery.state == Delivery.State.PREVIEW else {}
    is_stopped = bool(preview.get("refused") or preview.get("questions"))
    context = {
        "delivery": delivery,
        "is_open": delivery.state in OPEN_STATES,
        "is_working": is_reading or delivery.state == Delivery.State.IMPORTING,
        "is_stopped": is_stopped,
        "counts": delivery.preview.get("counts"),
        "moves": money_of(preview),
        "new_audio": wishes_of(delivery).new_audio,
        "new_audio_choices": choices_for_new_audio(delivery),
        "states": dict(states),
        "tabs": [(state, states[state]) for state in State if states[state]],
        "total": states.total(),
        "finished": states.total() - sum(states[state] for state in busy),
        "sections": [
            (title, len(lines), [PreviewRow(*line) for line in lines[:LINES_SHOWN]])
            for name, title in SECTIONS.items()
            if (lines := preview.get(name)) and (name in ("refused", "notes") or not is_stopped)
        ],
    }
    columns = [
        Column("file", _("File"), "name", sort="name"),
        Column(
            "bytes", _("Size"), "size_bytes", format=filesizeformat, numeric=True, wide_only=True
        ),
        Column("state", _("State"), sort="state", template="catalog/_file_state.html"),
        Column("message", _("Message"), on_page=False),
    ]
    listing = Listing(request, "files", files, columns, Empty(_("No files")))
    return listing.respond("catalog/delivery.html", context)


def preview_table(request: HttpRequest, pk: int) -> HttpResponseBase:
    preview = _delivery(request, pk).preview
    rows = ([name, *line] for name in SECTIONS for line in preview.get(name, ()))
    return table_response("preview", ["section", *PreviewRow._fields], rows, "csv")


@require_POST
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    delivery = _delivery(request, pk)
    if "discard" in request.POST:
        discard_delivery(delivery)
        return redirect("catalog:upload")
    if "import" in request.POST:
        accept_preview(signed_in_user(request), delivery)
    else:
        answers = {
            option: answer
            for option, choices in offered_answers(delivery).items()
            if (answer := request.POST.get(option, "")) in choices
        }
        request_preview(delivery, answers)
    return redirect(delivery)


@require_POST
def remove(request: HttpRequest, pk: int, file_pk: int) -> HttpResponse:
    delivery = _delivery(request, pk)
    with suppress(ValidationError):  # the page will show that the import has begun
        remove_file(get_object_or_404(delivery.files, pk=file_pk))
        request_preview(delivery)
    return redirect(delivery)


def _delivery(request: HttpRequest, pk: int) -> Delivery:
    return get_object_or_404(Delivery.objects.editable_by(signed_in_user(request)), pk=pk)
