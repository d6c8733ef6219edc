from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from catalog.forms.roster import HolderForm
from catalog.models import Holder, Song
from catalog.roster.editing import save_named
from catalog.search import search
from catalog.shares.holders import namesakes_of, settle_link
from catalog.text.identifiers import ipi_check_digits_agree
from catalog.views.song_list import respond_with_songs
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import edit_page, posted, report_outcome

AWAITING_SHOWN = 20


@operator_required
def holder_list(request: HttpRequest) -> HttpResponseBase:
    load_url = reverse("catalog:load_shares")
    context = {
        "title": _("Holders"),
        "add_url": load_url,
        "add": _("Load shares"),
        "awaiting": list(namesakes_of(Holder.objects.awaiting_link()[:AWAITING_SHOWN])),
    }
    return Listing(
        request,
        "holders",
        Holder.objects.select_related("label", "artist"),
        columns=[
            Column("name", _("Name"), sort="key", link=True),
            Column("label", _("Seen by label"), "label.name"),
            Column("artist", _("Seen by artist"), "artist.name"),
            Column("ipi", _("IPI"), wide_only=True),
        ],
        empty=Empty(
            _("No holders yet"), _("Shares name their holders."), _("Load shares"), load_url
        ),
        sort="name",
        search=search,
    ).respond("catalog/holders.html", context)


@require_POST
@operator_required
def link_holder(request: HttpRequest, pk: int) -> HttpResponse:
    holder, kind = get_object_or_404(Holder, pk=pk), request.POST.get("to", "")
    done = _("“%s” stays unlinked.") if kind == "neither" else _("“%s” is linked.")
    report_outcome(
        request, lambda: settle_link(signed_in_user(request), holder, kind), done % holder
    )
    return redirect("catalog:holders")


def holder_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    holder = get_object_or_404(Holder.objects.visible_to(signed_in_user(request)), pk=pk)
    songs = Song.objects.filter(pk__in=holder.shares.values("song"))
    return respond_with_songs(request, songs, "catalog/holder.html", {"holder": holder})


@operator_required
def edit_holder(request: HttpRequest, pk: int) -> HttpResponse:
    holder = get_object_or_404(Holder, pk=pk)
    form, title = HolderForm(posted(request), holder), _("Edit “%(name)s”") % {"name": holder}

    def save() -> bool:
        is_changed = save_named(signed_in_user(request), holder, form.cleaned_data["aliases"])
        if holder.ipi and not ipi_check_digits_agree(holder.ipi):
            messages.warning(request, _("The IPI number's check digits do not agree. Is it right?"))
        return is_changed

    return edit_page(request, form, save, holder, title=title)
