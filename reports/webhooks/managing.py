"""What an owner does to webhooks. Bad input raises ValidationError."""

from collections.abc import Sequence
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from portal import audit
from portal.http import outbound
from portal.models import User
from reports.webhooks.events import PING
from reports.webhooks.models import Message, Webhook
from reports.webhooks.noticing import start_noticing
from reports.webhooks.sending import queue_turn
from reports.webhooks.signing import new_secret

MAX_WEBHOOKS = 10
MAX_PINGS_A_MINUTE = 5


def save_webhook(
    actor: User, webhook: Webhook, url: str, topics: Sequence[str], paused: bool = False
) -> None:
    """An address that comes back as it was shown, with its password masked, is unchanged."""
    is_new = webhook.pk is None
    if is_new and webhook.owner.webhooks.count() >= MAX_WEBHOOKS:
        raise ValidationError(_("An account has at most %d webhooks.") % MAX_WEBHOOKS)
    if is_new or url != str(webhook):
        if outbound.MASK in url:
            raise ValidationError({"url": _("Type the parts shown as *** again.")})
        try:
            outbound.check_url(url, outbound.WEBHOOKS)
        except outbound.RefusedError as error:
            raise ValidationError({"url": str(error)}) from None
        webhook.url = url
    webhook.topics, webhook.paused = list(topics), paused
    webhook.secret = webhook.secret or new_secret()
    with transaction.atomic():
        start_noticing()
        webhook.save(update_fields=None if is_new else ["url", "topics", "paused"])
        action = "webhook.add" if is_new else "webhook.change"
        audit.record(actor, action, webhook, topics=webhook.topics, paused=paused)


@transaction.atomic
def replace_secret(actor: User, webhook: Webhook) -> None:
    webhook.secret = new_secret()
    webhook.save(update_fields=["secret"])
    audit.record(actor, "webhook.replace_secret", webhook)


def pause_without_secret(pk: int, field: str, masked: str) -> str:
    Webhook.objects.filter(pk=pk).update(paused=True, **{field: masked or new_secret()})
    owner = Webhook.objects.get(pk=pk).owner
    remedy = "enter its address again" if masked else "copy its new secret"
    return f"Webhook {pk} is paused: {owner} must {remedy}, and resume it."


@transaction.atomic
def delete_webhook(actor: User, webhook: Webhook) -> None:
    audit.record(actor, "webhook.delete", webhook)
    webhook.delete()


@transaction.atomic
def send_ping(webhook: Webhook) -> None:
    _check_listening(webhook)
    last_minute = timezone.now() - timedelta(minutes=1)
    if webhook.messages.filter(event=PING, created_at__gt=last_minute)[MAX_PINGS_A_MINUTE - 1 :]:
        raise ValidationError(_("Wait a minute before the next test."))
    webhook.messages.create(event=PING, data={"webhook_id": webhook.pk})
    queue_turn(webhook.pk)


@transaction.atomic
def send_again(webhook: Webhook, messages: QuerySet[Message]) -> None:
    _check_listening(webhook)
    sendable = messages.exclude(state=Message.State.WITHHELD)
    sendable.update(state=Message.State.WAITING, failures=0, due_at=timezone.now())
    queue_turn(webhook.pk)


def _check_listening(webhook: Webhook) -> None:
    if webhook.paused:
        raise ValidationError(_("The webhook is paused."))
