from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from portal.accounts.access import signed_in_user
from portal.models import User
from portal.ui.editing import guard_edit
from reports.airplay.emails.subscribing import choose_emails
from reports.airplay.models import Subscription


class EmailsForm(forms.Form):
    first_plays = forms.BooleanField(
        label=_("When one of my songs has its first play"),
        help_text=_("Once for each song, a few minutes after the play."),
        required=False,
    )
    weekly_digest = forms.BooleanField(
        label=_("A weekly digest"),
        help_text=_("On Mondays: plays, time on air, the chart and the stations."),
        required=False,
    )


def emails_page(request: HttpRequest) -> HttpResponse:
    # Email is the whole account's, whichever membership it is working as.
    user = User.objects.get(pk=signed_in_user(request).pk)
    chosen = Subscription.objects.filter(user=user).values(*EmailsForm.base_fields).first()
    form = EmailsForm(request.POST if request.method == "POST" else None, initial=chosen)
    if not (user.is_label or user.is_artist):
        del form.fields["first_plays"]
    guard_edit(request, form)
    if form.is_valid():
        choose_emails(user, **{"first_plays": False, **form.cleaned_data})
        messages.success(request, _("Your choice of emails is saved."))
        return redirect("reports:emails")
    lead = _("What Airtally sends to %s about airplay.") % user.email
    context = {"title": _("Emails"), "lead": lead, "form": form}
    return render(request, "portal/form_page.html", context)
