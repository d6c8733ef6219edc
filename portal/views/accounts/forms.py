"""Forms that check a password or a code. Each wrong one counts against the limits."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, SetPasswordForm
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from portal.accounts import factors, throttling
from portal.accounts.access import signed_in_user
from portal.models import User
from portal.ui.submitting import posted


def status_of(form: forms.BaseForm) -> int:
    errors = [error for errors in form.errors.as_data().values() for error in errors]
    return 429 if any(error.code == "throttled" for error in errors) else 200


def code_field(**options: Any) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "spellcheck": "false"})
    return forms.CharField(label=_("Code"), max_length=40, widget=widget, **options)


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The email or the password is wrong."),
    }

    def clean(self) -> dict[str, Any]:
        if not self.errors and self.request:
            limits = throttling.password_limits(self.request, self.cleaned_data["username"])
            strikes = throttling.count_try(limits)
            super().clean()
            throttling.forgive(strikes)
        return self.cleaned_data


class CodeForm(forms.Form):
    code = code_field(help_text=_("From your authenticator app, or one of your recovery codes."))

    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(posted(request))
        self.user = user
        self.fields["code"].widget.attrs["autofocus"] = True

    def clean_code(self) -> None:
        strikes = throttling.count_try(throttling.code_limits(self.user))
        if not factors.use_code(self.user, self.cleaned_data["code"]):
            raise ValidationError(_("The code is wrong, or has been used."))
        throttling.forgive(strikes)


class ConfirmForm(forms.Form):
    """For changes that someone at an unattended screen must not make."""

    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(posted(request))
        self.request, self.user = request, signed_in_user(request)

    def clean_password(self) -> None:
        strikes = throttling.count_try(throttling.password_limits(self.request, self.user.email))
        if not self.user.check_password(self.cleaned_data["password"]):
            raise ValidationError(_("The password is wrong."))
        throttling.forgive(strikes)


class NewPasswordForm(SetPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["new_password1"].help_text = _("At least 8 characters, and not a common one.")
        self.fields["new_password2"].label = _("New password, again")
        self.fields["new_password2"].help_text = ""

    @property
    def password(self) -> str:
        return str(self.cleaned_data["new_password1"])
