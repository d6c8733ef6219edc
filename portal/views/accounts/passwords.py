from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import INTERNAL_RESET_SESSION_TOKEN, PasswordResetConfirmView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from portal.access import signed_in_user
from portal.accounts import find_account, set_password, throttling
from portal.accounts.mail import mail_reset_link
from portal.models import User
from portal.tasks import enqueue
from portal.ui.submitting import posted
from portal.views.accounts.forms import ConfirmForm, NewPasswordForm, status_of

DOOR = "portal/accounts/door.html"


class EmailForm(forms.Form):
    email = forms.EmailField(label=_("Email"), max_length=254)


@sensitive_post_parameters()
def change_password(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    confirm, form = ConfirmForm(request), NewPasswordForm(user, posted(request))
    if confirm.is_valid() and form.is_valid():
        set_password(user, user, form.password)
        update_session_auth_hash(request, user)
        messages.success(request, _("Your password is changed, and other sessions are ended."))
        return redirect("portal:account")
    context = {"confirm": confirm, "form": form}
    return render(request, "portal/accounts/password.html", context, status=status_of(confirm))


@login_not_required
def ask_for_reset(request: HttpRequest) -> HttpResponse:
    """The answer is the same whether or not the address has an account."""
    form = EmailForm(posted(request))
    if form.is_valid():
        email = form.cleaned_data["email"]
        try:
            throttling.count_try(throttling.reset_limits(request, email))
        except throttling.ThrottledError as error:
            form.add_error(None, error)
        else:
            if (user := find_account(email)) and user.is_active:
                enqueue(mail_reset_link, user.pk, live=True)
            text = _("If %s has an account, a link is on its way. It works for three hours.")
            messages.success(request, text % email)
            return redirect("portal:sign-in")
    context = {"title": _("Reset your password"), "form": form, "submit": _("Send me a link")}
    return render(request, DOOR, context, status=status_of(form))


class ChooseAfterReset(PasswordResetConfirmView):
    """It does not sign anyone in, so it is no way round a second factor."""

    form_class = NewPasswordForm
    template_name = "portal/accounts/reset.html"

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if isinstance(user, User) and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        set_password(form.user, form.user, form.password)
        del self.request.session[INTERNAL_RESET_SESSION_TOKEN]
        messages.success(self.request, _("Your password is changed. Sign in with it."))
        return redirect("portal:sign-in")
