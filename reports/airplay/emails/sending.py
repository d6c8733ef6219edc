import logging
from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse

from reports.airplay.models import Subscription

logger = logging.getLogger(__name__)


def serve_each(
    subscriptions: QuerySet[Subscription], serve: Callable[[Subscription], None]
) -> None:
    """One address that is refused holds up no other. It is tried again at the next run."""
    for subscription in subscriptions.filter(user__is_active=True).select_related("user"):
        try:
            serve(subscription)
        except OSError as error:  # includes every SMTPException
            logger.warning("Mail to %s was not taken: %s", subscription.user.email, error)


def send(to: Subscription, subject: str, template: str, context: Mapping[str, Any]) -> None:
    choices_url = settings.AIRTALLY_URL + reverse("reports:emails")
    body = render_to_string(
        f"reports/airplay/mail/{template}",
        {**context, "site": settings.AIRTALLY_URL, "choices_url": choices_url},
    )
    one_line = " ".join(f"[Airtally] {subject}".split())
    headers = {"List-Unsubscribe": f"<{choices_url}>"}
    EmailMessage(one_line, body, to=[to.user.email], headers=headers).send()
