from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from monitoring.models import Channel, Station
from monitoring.moves.moving import (
    MovePreview,
    move_channel,
    preview_move,
    preview_undoing,
    read_move_date,
    undo_move,
)
from portal.accounts.access import operator_required, signed_in_user
from portal.ui import formats
from portal.ui.confirming import confirmation_page
from portal.ui.submitting import posted


class MoveForm(forms.Form):
    station = forms.ModelChoiceField(Station.objects.none(), label=gettext_lazy("To the station"))
    since = forms.CharField(label=gettext_lazy("From"), required=False)

    def __init__(self, data: Any, channel: Channel, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.channel = channel
        field: Any = self.fields["station"]
        field.queryset = Station.objects.exclude(pk=channel.station_id)
        self.fields["since"].help_text = _(
            "A day or a time in %(zone)s, such as 2026-03-01 or 2026-03-01T06:00. Leave it empty "
            "for now. Earlier air stays with %(station)s."
        ) % {"zone": channel.station.timezone, "station": channel.station}

    def clean_since(self) -> datetime | None:
        return read_move_date(self.channel, self.cleaned_data["since"])


@operator_required
def move_page(request: HttpRequest, pk: int) -> HttpResponse:
    channel = get_object_or_404(Channel, pk=pk)
    form = MoveForm(posted(request), channel, initial={"station": request.GET.get("station")})

    def act(data: dict[str, Any], _preview: MovePreview) -> str:
        moved = move_channel(signed_in_user(request), channel, data["station"], data["since"])
        return _("“%(name)s” belongs to %(station)s.") % {"name": moved, "station": moved.station}

    context = {"title": _("Move %s to another station") % channel, "submit": _("Move the channel")}
    if form.is_valid():
        since = form.cleaned_data["since"]
        context["lead"] = _("From %(time)s, its air belongs to %(station)s.") % {
            "time": formats.moment(since.astimezone(channel.zone)) if since else _("now"),
            "station": form.cleaned_data["station"],
        }
    return confirmation_page(
        request,
        form,
        lambda data: preview_move(channel, data["station"], data["since"]),
        act,
        channel.get_absolute_url(),
        context,
    )


@operator_required
def undo_move_page(request: HttpRequest, pk: int) -> HttpResponse:
    """`pk` is of the channel as it was, which is the one that remains."""
    earlier = get_object_or_404(Channel, pk=pk)
    if (channel := earlier.moved_to) is None:
        messages.info(request, _("This channel has no move to undo."))
        return redirect(earlier)

    def act(_data: dict[str, Any], _preview: MovePreview) -> str:
        undo_move(signed_in_user(request), channel)
        return _("The move is undone.")

    context = {
        "title": _("Undo the move of %s") % channel,
        "submit": _("Undo the move"),
        "lead": _("All of its air belongs to %s again.") % earlier.station,
    }
    return confirmation_page(
        request,
        forms.Form({}),
        lambda _data: preview_undoing(channel),
        act,
        earlier.get_absolute_url(),
        context,
    )
