"""Delivers messages, at least once each. One worker at a time serves a webhook."""

import json
import threading
import time
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from portal.http import outbound
from portal.tasks import enqueue
from reports.webhooks.events import may_see
from reports.webhooks.models import Attempt, Message, Webhook
from reports.webhooks.signing import signed_headers

RETRY_AFTER = [timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 360, 720, 1440)]
ANSWER_WITHIN_S = 10.0
TURN_S = 30  # then other work gets the worker
LOST_AFTER = timedelta(minutes=15)  # of a turn that was queued and never ended
KEPT_FOR = timedelta(days=30)


def queue_due() -> None:
    for webhook_id in Webhook.objects.listening().values_list("pk", flat=True):
        queue_turn(webhook_id)


def queue_turn(webhook_id: int) -> None:
    now = timezone.now()
    idle = Webhook.objects.filter(pk=webhook_id, busy_until__lte=now)
    if _due(webhook_id).exists() and idle.update(busy_until=now + LOST_AFTER):
        enqueue(take_turn, webhook_id)


def take_turn(webhook_id: int) -> None:
    deadline = time.monotonic() + TURN_S
    answers = True
    try:
        while answers and time.monotonic() < deadline and (message := _take_next(webhook_id)):
            answers = _deliver(message)
    finally:
        Webhook.objects.filter(pk=webhook_id).update(busy_until=timezone.now())
    if answers:  # a server that is down is left alone until the next minute
        queue_turn(webhook_id)


def forget_old_messages() -> None:
    old = Message.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    while ids := list(old.values_list("pk", flat=True)[:500]):
        Message.objects.filter(pk__in=ids).delete()


def body_of(message: Message) -> dict[str, object]:
    return {
        "type": message.event,
        "timestamp": message.created_at.isoformat(timespec="milliseconds"),
        "data": message.data,
    }


def _due(webhook_id: int) -> QuerySet[Message]:
    return Message.objects.filter(
        webhook__in=Webhook.objects.listening().filter(pk=webhook_id),
        state=Message.State.WAITING,
        due_at__lte=timezone.now(),
    )


def _take_next(webhook_id: int) -> Message | None:
    """If this worker dies, the message is due again in a minute."""
    due = _due(webhook_id)
    while message := due.select_related("webhook__owner").order_by("due_at", "pk").first():
        if due.filter(pk=message.pk).update(due_at=timezone.now() + RETRY_AFTER[0]):
            break
    return message


def _deliver(message: Message) -> bool:
    """False if the server could not be reached."""
    stored = Message.objects.filter(pk=message.pk)
    if not may_see(message.webhook.owner, message):
        stored.update(state=Message.State.WITHHELD, data={})
        return True
    attempt = _post(message)
    changes: dict[str, object] = {"failures": message.failures + 1}
    if not attempt.error:
        changes = {"state": Message.State.DELIVERED}
    elif message.failures < len(RETRY_AFTER):
        changes["due_at"] = timezone.now() + RETRY_AFTER[message.failures]
    else:
        changes["state"] = Message.State.FAILED
    with transaction.atomic():
        if stored.update(**changes):  # or the webhook was deleted meanwhile
            attempt.save()
    return attempt.status is not None


def _post(message: Message) -> Attempt:
    body = json.dumps(body_of(message), ensure_ascii=False, separators=(",", ":")).encode()
    headers = signed_headers(message.webhook.secret, message.uid.hex, int(time.time()), body)
    headers["Content-Type"] = "application/json"
    url = message.webhook.url
    outcomes: list[tuple[int | None, str]] = []

    def post() -> None:
        status = None
        try:
            with outbound.open_url(
                url,
                method="POST",
                headers=headers,
                body=body,
                timeout_s=2 * ANSWER_WITHIN_S,
                listed_in=outbound.WEBHOOKS,
            ) as response:
                status = response.status
                response.raise_for_status()
            outcomes.append((status, ""))
        except outbound.OutboundError as error:
            outcomes.append((status, str(error)))

    at, started_s = timezone.now(), time.monotonic()
    # A socket's time-out bounds each wait, not their sum: a server could answer a byte at a time.
    thread = threading.Thread(target=post, daemon=True)
    thread.start()
    thread.join(ANSWER_WITHIN_S)
    status, error = outcomes[0] if outcomes else (None, f"No answer in {ANSWER_WITHIN_S:g} s.")
    duration_ms = round(1000 * (time.monotonic() - started_s))
    return Attempt(message=message, at=at, duration_ms=duration_ms, status=status, error=error)
