"""The demo's invitation, API tokens and webhooks. None of them can be used, or reaches anyone."""

from collections.abc import Mapping

from django.db import transaction

from catalog.models import Artist
from demo import cast
from portal.accounts.invitations import invite
from portal.accounts.memberships import Membership
from portal.accounts.tokens import issue_token
from portal.models import User
from reports.webhooks.events import PING
from reports.webhooks.models import Topic, Webhook
from reports.webhooks.signing import new_secret

NOWHERE = "https://sample-data.invalid/airtally"  # .invalid is reserved, and names no host


@transaction.atomic
def fill_connections(users: Mapping[str, User]) -> None:
    if Webhook.objects.exists():
        return
    for user in users.values():
        issue_token(None, user, "Sample data", read_only=True)  # the secret is thrown away
        webhook = user.webhooks.create(
            url=NOWHERE, secret=new_secret(), topics=Topic.values, paused=True
        )
        webhook.messages.create(event=PING, data={"webhook_id": webhook.pk})
    quartet = Artist.objects.get(name=cast.SAWTOOTH)
    invite(users["label"], "quartet@example.org", Membership("artist", quartet.pk, quartet.name))
