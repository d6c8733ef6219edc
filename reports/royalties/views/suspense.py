from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.models import BEGINNING, Right, Song
from catalog.shares.history import share_history
from catalog.shares.setting import Part
from portal.accounts.access import operator_required, signed_in_user
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing
from portal.ui.submitting import posted
from reports.royalties.arithmetic.money import from_minor
from reports.royalties.claim_preview import ClaimPreview, preview_claim
from reports.royalties.forms import ClaimForm
from reports.royalties.models import FeeStatement
from reports.royalties.standing import by_currency
from reports.royalties.suspense import grant_claim, suspense_by_song
from reports.royalties.views.confirming import confirmation_page
from reports.royalties.views.shared import CURRENCY_COLUMN, money_column, right_or_404, search_songs


@operator_required
def suspense(request: HttpRequest) -> HttpResponseBase:
    def title(row: dict[str, Any]) -> str:
        return str(row["song__title"] or _("Pools: held back, or without plays"))

    def claim_url(row: dict[str, Any]) -> str:
        if row["song"] is None:
            return reverse("reports:pools")
        return reverse("reports:claim_suspense", args=[row["song"], row["right"]])

    def held(row: dict[str, Any]) -> Decimal:
        return from_minor(row["held_minor"], row["currency"])

    columns = [
        Column("title", _("Song"), title, sort="song__key", link=claim_url),
        Column("artist", _("Artist"), "song__artist_name", wide_only=True),
        Column("isrc", "ISRC", "song__isrc", wide_only=True),
        Column("right", _("Right"), lambda row: Right(row["right"]).label, sort="right"),
        Column("since", _("Since"), lambda row: f"{row['since']:%Y-%m}", "since", wide_only=True),
        CURRENCY_COLUMN,
        money_column("held", _("Held"), value=held),
    ]
    totals = FeeStatement.objects.values_list("currency").annotate(Sum("suspense_minor"))
    return Listing(
        request,
        "suspense",
        suspense_by_song(),
        columns,
        Empty(_("Nothing is in suspense"), _("Every closed charge has reached its holders.")),
        sort="-held",
        search=search_songs("song"),
        tie_break="last_charge",
    ).respond("reports/royalties/suspense.html", {"totals": by_currency(totals)})


@operator_required
def claim(request: HttpRequest, pk: int, right: str) -> HttpResponse:
    song = get_object_or_404(Song, pk=pk)
    charges = song.charges.filter(right=right).exclude(suspense_minor=0).defer("airings")
    claimed = song.merged_into or song

    def terms(data: dict[str, Any]) -> tuple[Part, date]:
        return Part(data["holder"], data["role"], data["percent"]), data["since"] or BEGINNING

    def preview(data: dict[str, Any]) -> ClaimPreview:
        return preview_claim(claimed, right, *terms(data))

    def grant(data: dict[str, Any], figures: ClaimPreview) -> str:
        grant_claim(signed_in_user(request), claimed, right, *terms(data))
        if not figures.paid:
            return _("The share is registered. It takes nothing of what is held in suspense.")
        return _(
            "The share is registered. The next close pays %(holder)s %(paid)s of suspense."
        ) % {
            "holder": figures.holder,
            "paid": ", ".join(formats.money(*money) for money in figures.paid),
        }

    context = {
        "title": _("Claim on “%s”") % song,
        "song": claimed,
        "right": right_or_404(right),
        "held": by_currency(charges.values_list("currency").annotate(Sum("suspense_minor"))),
        "charges": charges.select_related("station", "period").order_by("-pk")[:50],
        "sets": share_history(claimed.shares.filter(right=right)),
        "submit": _("Grant the claim"),
    }
    template = "reports/royalties/claim.html"
    form, back_url = ClaimForm(posted(request)), reverse("reports:suspense")
    return confirmation_page(request, form, preview, grant, back_url, context, template)
