from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import urlsafe_base64_decode
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from portal.accounts import find_account, set_password, throttling
from portal.accounts.access import signed_in_user
from portal.accounts.mail import mail_reset_link
from portal.accounts.tokens import tokens_in_force
from portal.models import User
from portal.tasks import enqueue
from portal.ui.submitting import posted
from portal.views.accounts.forms import ConfirmForm, NewPasswordForm, status_of

DOOR = "portal/accounts/door.html"
RESET_COOKIE = "reset"
RESET_FORM = "set-password"  # takes the token's place in the address


class EmailForm(forms.Form):
    email = forms.EmailField(label=_("Email"), max_length=254)


class ReplacePasswordForm(NewPasswordForm):
    """Whoever knew the old password may have made an API token, so it offers to revoke them."""

    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(user, posted(request))
        self.request, self.account = request, user
        if tokens := [str(token) for token in tokens_in_force(user)]:
            text = _(
                "A new password does not stop them: %s. "
                "Revoke them if someone else may have used your account."
            )
            self.fields["revoke_tokens"] = forms.BooleanField(
                label=_("Revoke my API tokens"), required=False, help_text=text % ", ".join(tokens)
            )

    def apply(self, done: str, kept_session: str | None = None) -> None:
        user, revoking = self.account, self.cleaned_data.get("revoke_tokens", False)
        set_password(user, user, self.password, revoking_tokens=revoking, kept_session=kept_session)
        messages.success(self.request, done)
        if revoking:
            messages.success(self.request, _("Your API tokens are revoked."))
        elif count := tokens_in_force(user).count():
            text = ngettext(
                "%d API token still works. You can revoke it under Your account.",
                "%d API tokens still work. You can revoke them under Your account.",
                count,
            )
            messages.warning(self.request, text % count)


@sensitive_post_parameters()
def change_password(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    confirm, form = ConfirmForm(request), ReplacePasswordForm(request, user)
    if confirm.is_valid() and form.is_valid():
        done = _("Your password is changed, and other sessions are ended.")
        form.apply(str(done), request.session.session_key)
        update_session_auth_hash(request, user)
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


@login_not_required
@never_cache
@sensitive_post_parameters()
def choose_after_reset(request: HttpRequest, uidb64: str, token: str) -> HttpResponse:
    """It does not sign anyone in, so it is no way round a second factor.

    The token moves from the address into a cookie, so that it cannot leak as a referrer. Django's
    own view keeps it in the session, which makes opening the link a write.
    """
    user = _account_of_link(uidb64)
    secret = request.COOKIES.get(RESET_COOKIE) if token == RESET_FORM else token
    if user is None or not default_token_generator.check_token(user, secret):
        return render(request, "portal/accounts/reset.html")
    response: HttpResponse
    if token != RESET_FORM:
        response = redirect("portal:reset-confirm", uidb64, RESET_FORM)
        secure, path = settings.SESSION_COOKIE_SECURE, response["Location"]
        response.set_cookie(
            RESET_COOKIE, token, path=path, secure=secure, httponly=True, samesite="Lax"
        )
        return response
    form = ReplacePasswordForm(request, user)
    if not form.is_valid():
        return render(request, "portal/accounts/reset.html", {"form": form, "validlink": True})
    form.apply(str(_("Your password is changed. Sign in with it.")))
    response = redirect("portal:sign-in")
    response.delete_cookie(RESET_COOKIE, request.path)
    return response


def _account_of_link(uidb64: str) -> User | None:
    try:
        pk = int(urlsafe_base64_decode(uidb64))
    except ValueError:
        return None
    return User.objects.filter(pk=pk, is_active=True).first()
