from itertools import groupby
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from portal.accounts import find_account, invitations
from portal.accounts.access import signed_in_user
from portal.accounts.memberships import (
    ROLE_NAMES,
    SESSION_KEY,
    Membership,
    remove_membership,
    sponsorships_seen_by,
)
from portal.models import Invitation, User
from portal.ui.listing import Column, Empty, Listing, search_in
from portal.ui.submitting import posted
from portal.views.accounts.forms import NewPasswordForm, status_of
from portal.views.accounts.sessions import sign_in

DOOR = "portal/accounts/door.html"


class InvitationForm(forms.Form):
    email = forms.EmailField(label=_("Email"), max_length=254)
    to = forms.ChoiceField(label=_("Member of"))

    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(posted(request), initial=request.GET.dict())
        self.offers = invitations.offers_of(user)
        field: Any = self.fields["to"]
        field.choices = [("", "–")] + [
            (ROLE_NAMES[role], [(offer.key, offer.name or str(offer)) for offer in offers])
            for role, offers in groupby(self.offers.values(), lambda offer: offer.role)
        ]
        if not user.is_operator:
            field.help_text = _(
                "Staff see and change all that you do. An artist sees their own airplay and money. "
                "Only the operator can invite an artist who is also on other labels' songs."
            )


def invitation_list(request: HttpRequest) -> HttpResponseBase:
    user = _inviter(request)
    columns = [
        Column("email", _("Invited"), sort="email"),
        Column(
            "to",
            _("Member of"),
            lambda row: str(invitations.offer_in(row)),
            sort="group_name",
            wide_only=True,
        ),
        Column("by", _("By"), "invited_by.email", sort="invited_by__email", wide_only=True),
        Column("expires", _("Expires"), "expires_at.date", sort="expires_at", wide_only=True),
        Column(
            "expired", _("State"), "has_expired", template="portal/accounts/_invitation_state.html"
        ),
    ]
    empty = Empty(
        _("No open invitations"),
        _("Each person gets a link by email, and chooses their own password."),
        _("Invite someone"),
        reverse("portal:invite"),
    )
    rows = Invitation.objects.visible_to(user).select_related("invited_by")
    search = search_in("email", "group_name")
    listing = Listing(request, "invitations", rows, columns, empty, "-expires", search)
    staff = [(label, label.accounts.order_by("email")) for label in user.labels.all()]
    artists = sponsorships_seen_by(user).order_by("artist__key", "user__email")
    context = {"staff": staff, "artists": artists, "paused": artists.paused()}
    return listing.respond("portal/accounts/invitations.html", context)


@never_cache
def invite(request: HttpRequest) -> HttpResponse:
    user = _inviter(request)
    form = InvitationForm(request, user)
    if form.is_valid():
        email = form.cleaned_data["email"]
        try:
            sent = invitations.invite(user, email, form.offers[form.cleaned_data["to"]])
        except ValidationError as error:
            form.add_error(None, error)
        else:
            if sent.is_mailed and settings.EMAIL_HOST:
                messages.success(request, _("The invitation is on its way to %s.") % email)
                return redirect("portal:invitations")
            # Whoever has the link can take the address's account, so a label never sees it.
            context = {"email": email, "sent": sent, "url": sent.url if user.is_operator else ""}
            return render(request, "portal/accounts/unmailed.html", context)
    page = {
        "title": _("Invite someone"),
        "form": form,
        "submit": _("Send the invitation"),
        "cancel_url": reverse("portal:invitations"),
    }
    return render(request, "portal/form_page.html", page, status=status_of(form))


@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    user = _inviter(request)
    invitation = get_object_or_404(Invitation.objects.visible_to(user), pk=pk)
    invitations.withdraw_invitation(user, invitation)
    messages.success(request, _("The invitation is withdrawn."))
    return redirect("portal:invitations")


@require_POST
def remove_staff(request: HttpRequest, label_pk: int, pk: int) -> HttpResponse:
    user = _inviter(request)
    label = get_object_or_404(user.labels.all(), pk=label_pk)
    member = get_object_or_404(label.accounts.exclude(pk=user.pk), pk=pk)
    remove_membership(user, member, Membership("label", label.pk, label.name))
    messages.success(request, _("%s is no longer on the staff.") % member)
    return redirect("portal:invitations")


@require_POST
def remove_artist(request: HttpRequest, pk: int) -> HttpResponse:
    user = _inviter(request)
    given = get_object_or_404(sponsorships_seen_by(user), pk=pk)
    remove_membership(user, given.user, Membership("artist", given.artist_id, given.artist.name))
    text = _("%(account)s no longer sees %(artist)s.")
    messages.success(request, text % {"account": given.user, "artist": given.artist})
    return redirect("portal:invitations")


@login_not_required
@never_cache
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = invitations.find_invitation(secret)
    if invitation is None:
        text = _("It has been used, withdrawn or replaced, or is over a week old. Ask for another.")
        context = {"title": _("This invitation is not valid"), "text": text}
        return render(request, DOOR, context, status=404)
    known = find_account(invitation.email)
    if known and known != request.user:
        messages.info(request, _("Sign in as %s to accept the invitation.") % known)
        return redirect_to_login(request.path)

    data = posted(request)
    form = forms.Form(data) if known else NewPasswordForm(User(email=invitation.email), data)
    if form.is_valid():
        try:
            user = invitations.accept_invitation(invitation, form.cleaned_data.get("new_password1"))
        except ValidationError as error:
            form.add_error(None, error)
        else:
            request.session.pop(SESSION_KEY, None)
            return redirect("/") if known else sign_in(request, user)
    offer = _("%(sender)s invites %(email)s to join: %(offer)s.") % {
        "sender": invitation.invited_by,
        "email": invitation.email,
        "offer": invitations.offer_in(invitation),
    }
    page = {"title": _("Join Airtally"), "text": offer, "form": form, "submit": _("Accept")}
    return render(request, DOOR, page)


def _inviter(request: HttpRequest) -> User:
    user = signed_in_user(request)
    if not (user.is_operator or user.is_label):
        raise PermissionDenied
    return user
