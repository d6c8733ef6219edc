from django.contrib import messages
from django.contrib.auth import views
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The email or the password is wrong."),
    }


class SignIn(views.LoginView):
    form_class = SignInForm
    template_name = "portal/sign_in.html"


class ChangePassword(views.PasswordChangeView):
    template_name = "portal/form_page.html"
    extra_context = {"title": _("Change your password"), "cancel_url": "/"}
    success_url = "/"

    def form_valid(self, form: PasswordChangeForm) -> HttpResponse:
        messages.success(self.request, _("Your password is changed."))
        return super().form_valid(form)
