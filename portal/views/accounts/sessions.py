"""Signing in, and choosing a membership."""

import time
from typing import Any

from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from portal import audit
from portal.accounts.access import signed_in_user
from portal.accounts.factors import has_second_factor
from portal.accounts.memberships import SESSION_KEY, memberships_of
from portal.models import RecoveryCode, User
from portal.views.accounts.forms import CodeForm, SignInForm, status_of

HALF_WAY = "half_signed_in"
CODE_WITHIN_S = 600
FEW_RECOVERY_CODES = 3


class SignIn(LoginView):
    form_class = SignInForm
    template_name = "portal/sign_in.html"

    def form_valid(self, form: Any) -> HttpResponse:
        user = form.get_user()
        if not has_second_factor(user):
            return sign_in(self.request, user, self.get_success_url())
        self.request.session.cycle_key()
        self.request.session[HALF_WAY] = {
            "user": user.pk,
            "password": user.get_session_auth_hash(),
            "until": time.time() + CODE_WITHIN_S,
            "next": self.get_success_url(),
        }
        return redirect("portal:sign-in-code")

    def form_invalid(self, form: Any) -> HttpResponse:
        return self.render_to_response(self.get_context_data(form=form), status=status_of(form))


def sign_in(request: HttpRequest, user: User, next_url: str = "/") -> HttpResponse:
    auth.login(request, user)
    request.session.pop(HALF_WAY, None)
    audit.record(user, "account.sign_in", user, address=request.META.get("REMOTE_ADDR", ""))
    return HttpResponseRedirect(next_url)


@login_not_required
@never_cache
def ask_for_code(request: HttpRequest) -> HttpResponse:
    begun = request.session.get(HALF_WAY, {})
    user = begun and User.objects.filter(pk=begun["user"], is_active=True).first()
    if (
        not user
        or begun["until"] < time.time()
        or begun["password"] != user.get_session_auth_hash()
    ):
        return redirect("portal:sign-in")
    form = CodeForm(request, user)
    if not form.is_valid():
        context = {"title": _("One more step"), "form": form, "submit": _("Sign in")}
        return render(request, "portal/accounts/door.html", context, status=status_of(form))
    if RecoveryCode.objects.filter(factor__user=user).count() <= FEW_RECOVERY_CODES:
        messages.warning(
            request, _("Few recovery codes are left. Renew them on your account page.")
        )
    return sign_in(request, user, begun["next"])


@require_POST
def switch_membership(request: HttpRequest) -> HttpResponse:
    key = request.POST.get("membership", "")
    if key and key not in {m.key for m in memberships_of(signed_in_user(request))}:
        raise Http404
    request.session[SESSION_KEY] = key
    request.session.save()  # here, where a busy database gets its proper answer
    return redirect("/")
