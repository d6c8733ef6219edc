from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.models import Holder, Label
from catalog.roster import deleting
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.deleting import deletion_page


@operator_required
def delete_label(request: HttpRequest, pk: int) -> HttpResponse:
    label = get_object_or_404(Label, pk=pk)
    return deletion_page(
        request,
        label,
        lambda: deleting.delete_label(signed_in_user(request), label),
        reverse("catalog:labels"),
        goes_with_it=_("Its other names, invitations and claims of repeats go with it."),
        if_in_use=_("Merge it into the right label, or withdraw its songs."),
        kept_by=deleting.LABEL_KEPT_BY,
    )


@operator_required
def delete_holder(request: HttpRequest, pk: int) -> HttpResponse:
    holder = get_object_or_404(Holder, pk=pk)
    return deletion_page(
        request,
        holder,
        lambda: deleting.delete_holder(signed_in_user(request), holder),
        reverse("catalog:holders"),
        goes_with_it=_("Its other names and its terms of payment go with it."),
        if_in_use=_("Correct its shares first. A holder that a closed month names stays."),
        kept_by={},
    )
