"""The operator's pages of accounts."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal import audit
from portal.accounts import factors, roles
from portal.accounts.access import operator_required, signed_in_user
from portal.accounts.mail import mail_reset_link
from portal.accounts.memberships import (
    RELATIONS,
    ROLE_NAMES,
    Membership,
    add_membership,
    memberships_of,
    paused_memberships_of,
    remove_membership,
    sponsorships_seen_by,
)
from portal.accounts.tokens import revoke_tokens, tokens_in_force
from portal.models import SecondFactor, User
from portal.tasks import enqueue
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in


class Filters(FilterForm):
    role = forms.ChoiceField(label=_("Role"), choices=[("", _("All")), *ROLE_NAMES.items()])

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        role = self.cleaned_data["role"]
        if role in RELATIONS:
            return rows.exclude(**{RELATIONS[role]: None})
        return rows.filter(is_operator=True) if role else rows


def _search(rows: QuerySet[Any], query: str) -> QuerySet[Any]:
    anywhere = search_in("email", *(f"{relation}__name" for relation in RELATIONS.values()))
    return rows.filter(pk__in=anywhere(User.objects.all(), query))


def _standing(user: User) -> str:
    groups = [
        Membership(role, group.pk, group.name)
        for role, relation in RELATIONS.items()
        for group in getattr(user, relation).all()
    ]
    return ", ".join(map(str, [Membership(roles.OPERATOR)] * user.is_operator + groups))


def _url(user: User) -> str:
    return reverse("portal:member", args=[user.pk])


@operator_required
def account_list(request: HttpRequest) -> HttpResponseBase:
    users = User.objects.prefetch_related(*RELATIONS.values()).annotate(
        two_factor=Exists(SecondFactor.objects.filter(user=OuterRef("pk")))
    )
    columns = [
        Column("email", _("Account"), sort="email", link=_url),
        Column("memberships", _("Member of"), _standing),
        Column(
            "signed_in", _("Last sign-in (UTC)"), "last_login", sort="last_login", wide_only=True
        ),
        Column(
            "active", _("State"), "is_active", "is_active", template="portal/accounts/_state.html"
        ),
        Column("two_factor", _("Two-factor"), on_page=False),
    ]
    empty, filters = Empty(_("No accounts")), Filters(request.GET)
    listing = Listing(request, "accounts", users, columns, empty, "email", _search, filters)
    waiting = sponsorships_seen_by(signed_in_user(request)).paused()
    return listing.respond("portal/accounts/list.html", {"waiting": waiting})


@operator_required
def account_page(request: HttpRequest, pk: int) -> HttpResponse:
    member = get_object_or_404(User, pk=pk)
    if request.method == "POST":
        try:
            messages.success(request, str(_act(signed_in_user(request), member, request.POST)))
        except ValidationError as error:
            messages.error(request, error.messages[0])
        return redirect(_url(member))
    context = {
        "member": member,
        "memberships": memberships_of(member),
        "paused": paused_memberships_of(member),
        "has_second_factor": factors.has_second_factor(member),
        "tokens": tokens_in_force(member).count(),
    }
    return render(request, "portal/accounts/member.html", context)


def _act(actor: User, member: User, data: Any) -> object:
    paused = paused_memberships_of(member)
    for membership in paused:
        if membership.key == data.get("confirm"):
            add_membership(actor, member, membership)
            return _("The membership is confirmed.")
    for membership in memberships_of(member) + paused:
        if membership.key == data.get("remove"):
            remove_membership(actor, member, membership)
            return _("The membership is ended.")
    match data.get("action"):
        case "disable" if member != actor:
            roles.disable_account(actor, member)
            return _("The account is disabled. Its sessions, tokens and webhooks have stopped.")
        case "enable":
            roles.enable_account(actor, member)
            return _("The account is enabled.")
        case "reset" if member.is_active:
            audit.record(actor, "account.mail_reset_link", member)
            enqueue(mail_reset_link, member.pk, live=True)
            if tokens_in_force(member).exists():
                return _(
                    "A link to choose a new password is on its way. The account's API tokens "
                    "will go on working, unless you or its owner revoke them."
                )
            return _("A link to choose a new password is on its way.")
        case "second_factor" if member != actor:
            factors.remove_second_factor(actor, member)
            return _("Two-factor sign-in is off, and the account's sessions are ended.")
        case "tokens":
            revoke_tokens(actor, member)
            return _("The account's tokens are revoked.")
    raise BadRequest
