import json
from functools import partial

from django import forms
from django.core.exceptions import BadRequest
from django.db.models import Count, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from portal.accounts.access import signed_in_user
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in
from portal.ui.submitting import edit_page, posted, report_outcome
from reports.webhooks import managing
from reports.webhooks.events import may_see
from reports.webhooks.models import Attempt, Message, Topic, Webhook
from reports.webhooks.sending import body_of


class WebhookForm(forms.Form):
    url = forms.CharField(
        label=_("Address"),
        max_length=2000,
        widget=forms.URLInput,
        help_text=_("Each event is posted here as JSON. Prefer https."),
    )
    topics = forms.MultipleChoiceField(
        label=_("Tell it about"),
        choices=Topic.choices,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("It is sent only what its owner may see in the portal."),
    )
    paused = forms.BooleanField(
        label=_("Paused"), required=False, help_text=_("Events during a pause are not sent later.")
    )


class MessageFilters(FilterForm):
    state = forms.ChoiceField(label=_("State"), choices=[("", _("All")), *Message.State.choices])
    lookups = {"state": "state"}


def webhook_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    undelivered = Q(messages__state__in=["waiting", "failed"], messages__failures__gt=0)
    webhooks = Webhook.objects.visible_to(user).select_related("owner")
    columns = [
        Column("address", _("Address"), str, sort="url", template="reports/webhooks/_url.html"),
        Column("owner", _("Owner"), sort="owner__email", on_page=user.is_operator, wide_only=True),
        Column("topics", _("About"), "topic_names", wide_only=True),
        Column("paused", _("State"), template="reports/webhooks/_health.html"),
        Column("failing", _("Failing"), on_page=False),
    ]
    empty = Empty(
        _("No webhooks"),
        _("A webhook tells your own system of each play, channel fault or statement."),
        _("Add a webhook"),
        reverse("webhooks:add"),
    )
    rows = webhooks.annotate(failing=Count("messages", filter=undelivered))
    search = search_in("url", "owner__email")
    listing = Listing(request, "webhooks", rows, columns, empty, "address", search)
    return listing.respond("reports/webhooks/list.html")


def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user = signed_in_user(request)
    webhook = _webhook(request, pk) if pk else Webhook(owner=user, topics=[Topic.PLAYS])
    initial = {"url": str(webhook), "topics": webhook.topics, "paused": webhook.paused}
    form = WebhookForm(posted(request), initial=initial)
    if not pk:
        del form.fields["paused"]
    return edit_page(
        request,
        form,
        lambda: managing.save_webhook(user, webhook, **form.cleaned_data),
        webhook,
        title=_("Edit the webhook") if pk else _("Add a webhook"),
        cancel_url=webhook.get_absolute_url() if pk else reverse("webhooks:list"),
    )


@never_cache
def webhook_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    webhook = _webhook(request, pk)
    latest = Attempt.objects.filter(message=OuterRef("pk")).order_by("-pk")
    rows = webhook.messages.defer("data").annotate(error=Subquery(latest.values("error")[:1]))
    columns = [
        Column("time", _("Time (UTC)"), "created_at", sort="pk", link=True),
        Column("event", _("Event"), sort="event"),
        Column("state", _("State"), sort="state", template="reports/webhooks/_state.html"),
        Column("error", _("Last error"), wide_only=True),
    ]
    empty = Empty(_("Nothing sent yet"), _("Send a test to see that your server accepts it."))
    context = {
        "webhook": webhook,
        "is_owner": webhook.owner == request.user,
        "has_failed": webhook.messages.filter(state=Message.State.FAILED).exists(),
    }
    filters = MessageFilters(request.GET)
    listing = Listing(
        request, "messages", rows, columns, empty, "-time", search_in("event"), filters
    )
    return listing.respond("reports/webhooks/webhook.html", context)


@require_POST
def act(request: HttpRequest, pk: int) -> HttpResponse:
    user, webhook = signed_in_user(request), _webhook(request, pk)
    failed = webhook.messages.filter(state=Message.State.FAILED)
    match request.POST.get("action"):
        case "ping":
            report_outcome(
                request, partial(managing.send_ping, webhook), _("The test is on its way.")
            )
        case "resend":
            report_outcome(
                request, partial(managing.send_again, webhook, failed), _("They are on their way.")
            )
        case "secret":
            report_outcome(
                request, partial(managing.replace_secret, user, webhook), _("The secret is new.")
            )
        case "delete":
            report_outcome(
                request, partial(managing.delete_webhook, user, webhook), _("It is deleted.")
            )
            return redirect("webhooks:list")
        case _unknown:
            raise BadRequest
    return redirect(webhook)


def message_page(request: HttpRequest, pk: int, message_pk: int) -> HttpResponse:
    webhook = _webhook(request, pk)
    message = get_object_or_404(webhook.messages, pk=message_pk)
    if request.method == "POST":
        this = webhook.messages.filter(pk=message_pk)
        report_outcome(request, partial(managing.send_again, webhook, this), _("It is on its way."))
        return redirect(message)
    is_shown = bool(message.data) and may_see(signed_in_user(request), message)
    body = json.dumps(body_of(message), ensure_ascii=False, indent=2) if is_shown else ""
    return render(request, "reports/webhooks/message.html", {"sent": message, "body": body})


def _webhook(request: HttpRequest, pk: int) -> Webhook:
    return get_object_or_404(Webhook.objects.visible_to(signed_in_user(request)), pk=pk)
