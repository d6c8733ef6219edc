"""An account's own page, and its second factor."""

from base64 import b32encode

import pyotp
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import select_template
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.safestring import mark_safe
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from portal.accounts import factors
from portal.accounts.access import signed_in_user
from portal.accounts.memberships import memberships_of, paused_memberships_of
from portal.models import RecoveryCode, User
from portal.views.accounts.forms import ConfirmForm, code_field, status_of


def _offered_secret(request: HttpRequest) -> str:
    """Derived from the session's key, so that showing it stores nothing.

    That key changes when two-factor is turned on or off, so no secret is offered a second time.
    """
    digest = salted_hmac(__name__, request.session.session_key or "", algorithm="sha256").digest()
    return b32encode(digest[:20]).decode()  # the 160 bits that RFC 4226 recommends


class EnrolForm(ConfirmForm):
    code = code_field(help_text=_("The six digits that the app shows."))
    field_order = ("code", "password")

    def clean_code(self) -> int:
        step = factors.step_of(_offered_secret(self.request), self.cleaned_data["code"])
        if step is None:
            raise ValidationError(_("The code is wrong. Check that your phone's clock is right."))
        return step


def account(request: HttpRequest) -> HttpResponse:
    user = User.objects.get(pk=signed_in_user(request).pk)
    context = {
        "memberships": memberships_of(user),
        "paused": paused_memberships_of(user),
        "has_second_factor": factors.has_second_factor(user),
        "codes_left": RecoveryCode.objects.filter(factor__user=user).count(),
        "more": select_template(["reports/_account.html", "portal/accounts/_nothing.html"]),
    }
    return render(request, "portal/accounts/account.html", context)


@never_cache
def add_second_factor(request: HttpRequest) -> HttpResponse:
    import segno

    user = signed_in_user(request)
    if factors.has_second_factor(user):
        return redirect("portal:account")
    secret = _offered_secret(request)
    form = EnrolForm(request)
    if form.is_valid():
        step, session = form.cleaned_data["code"], request.session
        codes = factors.add_second_factor(user, secret, step, session.session_key)
        session.cycle_key()  # a copy of this session's cookie ends with the others
        messages.success(request, _("Your other sessions are ended."))
        return _show(request, codes)
    link = pyotp.TOTP(secret).provisioning_uri(user.email, issuer_name="Airtally")
    context = {
        "form": form,
        "submit": _("Turn it on"),
        "link": link,
        "picture": mark_safe(segno.make(link).svg_inline(scale=4, light="#fff")),
        "key": " ".join(secret[place : place + 4] for place in range(0, len(secret), 4)),
    }
    return render(request, "portal/accounts/second_factor.html", context, status=status_of(form))


@never_cache
def renew_recovery_codes(request: HttpRequest) -> HttpResponse:
    form = ConfirmForm(request)
    if not factors.has_second_factor(form.user):
        return redirect("portal:account")
    if form.is_valid():
        return _show(request, factors.renew_recovery_codes(form.user))
    return _confirm(request, form, _("Renew your recovery codes"), _("Replace the old codes"))


def remove_second_factor(request: HttpRequest) -> HttpResponse:
    form = ConfirmForm(request)
    if form.is_valid() and not factors.has_second_factor(form.user):
        return redirect("portal:account")
    if form.is_valid():
        factors.remove_second_factor(form.user, form.user, request.session.session_key)
        request.session.cycle_key()
        messages.success(request, _("Two-factor sign-in is off, and other sessions are ended."))
        return redirect("portal:account")
    return _confirm(request, form, _("Turn off two-factor sign-in"), _("Turn it off"))


def _show(request: HttpRequest, codes: list[str]) -> HttpResponse:
    return render(request, "portal/accounts/recovery_codes.html", {"codes": codes})


def _confirm(
    request: HttpRequest, form: ConfirmForm, title: object, submit: object
) -> HttpResponse:
    cancel_url = reverse("portal:account")
    context = {"title": title, "form": form, "submit": submit, "cancel_url": cancel_url}
    return render(request, "portal/form_page.html", context, status=status_of(form))
