from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from portal.accounts.access import signed_in_user
from portal.accounts.tokens import MAX_TOKENS, issue_token, revoke_token
from portal.ui.submitting import posted


class TokenForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100, help_text=_("What will use it."))
    read_only = forms.BooleanField(label=_("Read only"), required=False, initial=True)


@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    form = TokenForm(posted(request))
    context: dict[str, Any] = {}
    if form.is_valid():
        try:
            context["secret"] = issue_token(user, user, **form.cleaned_data)
            form = TokenForm()
        except ValidationError as error:
            form.add_error(None, error.messages)
    in_force_first = user.tokens.order_by(F("revoked_at").desc(nulls_first=True), "-pk")
    context |= {"form": form, "tokens": in_force_first[:MAX_TOKENS]}
    context["api_url"] = request.build_absolute_uri("/api/v1/")
    return render(request, "portal/accounts/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    token = get_object_or_404(user.tokens, pk=pk)
    revoke_token(user, token)
    messages.success(request, _("The token “%s” is revoked.") % token.name)
    return redirect("portal:tokens")
