"""An operator invites anyone; a label invites its staff and its artists."""

import logging
import secrets
from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from portal import audit
from portal.accounts import throttling
from portal.accounts.hashing import digest_of
from portal.accounts.mail import mail_invitation
from portal.accounts.memberships import RELATIONS, Membership, add_membership, groups_of
from portal.accounts.roles import OPERATOR, find_account
from portal.models import Invitation, User

logger = logging.getLogger(__name__)

VALID_FOR = timedelta(days=7)


class Sent(NamedTuple):
    url: str
    is_mailed: bool


def offers_of(user: User) -> dict[str, Membership]:
    """The memberships that the user may invite to, by key."""
    if user.is_operator:
        groups = {role: groups_of(role) for role in RELATIONS}
    else:
        artists = import_string(settings.ARTISTS_A_LABEL_MAY_INVITE)(user)
        groups = {"label": user.labels.all(), "artist": artists}
    offers = [
        Membership(role, pk, name)
        for role, rows in groups.items()
        for pk, name in rows.values_list("pk", "name")
    ]
    return {offer.key: offer for offer in offers + [Membership(OPERATOR)] * user.is_operator}


def offer_in(invitation: Invitation) -> Membership:
    return Membership(invitation.role, invitation.group_id, invitation.group_name)


def invite(actor: User, email: str, offer: Membership) -> Sent:
    """`offer` is one of `offers_of(actor)`. Inviting again replaces the earlier link."""
    throttling.count_try(throttling.invitation_limits(actor))
    secret = secrets.token_urlsafe(32)
    address = _invited_as(email, offer.role, offer.group_id) or email.strip().lower()
    key: dict[str, Any] = {"email": address, "role": offer.role, "group_id": offer.group_id}
    with transaction.atomic():
        earlier = Invitation.objects.filter(**key).values("digest", "invited_by", "expires_at")
        earlier_link = earlier.first()
        invitation, _is_new = Invitation.objects.update_or_create(
            **key,
            defaults={
                "group_name": offer.name,
                "digest": digest_of(secret),
                "invited_by": actor,
                "expires_at": timezone.now() + VALID_FOR,
            },
        )
        audit.record(actor, "invitation.send", invitation, role=offer.role, of=offer.name)
    url = settings.AIRTALLY_URL + reverse("portal:join", args=[secret])
    try:
        mail_invitation(invitation, str(offer), url)
    except OSError as error:
        logger.error("The invitation of %s could not be mailed: %s", invitation, error)
        if earlier_link and not actor.is_operator:  # who is shown the new link, and can pass it on
            Invitation.objects.filter(digest=invitation.digest).update(**earlier_link)
        return Sent(url, is_mailed=False)
    return Sent(url, is_mailed=True)


def _invited_as(email: str, role: str, group_id: int) -> str | None:
    """The spelling under which this address is invited to the group already."""
    invited = Invitation.objects.filter(role=role, group_id=group_id).order_by("pk")
    key, spellings = User.key_of(email), invited.values_list("email", flat=True)
    return next((spelling for spelling in spellings if User.key_of(spelling) == key), None)


def find_invitation(secret: str) -> Invitation | None:
    invitation = Invitation.objects.filter(digest=digest_of(secret)).first()
    return invitation if invitation and _stands(invitation) else None


def _stands(invitation: Invitation) -> bool:
    """Only while its sender could send it again."""
    if invitation.has_expired or not invitation.invited_by.is_active:
        return False
    return offer_in(invitation).key in offers_of(invitation.invited_by)


def is_offered_by_operator(role: str, group_id: int) -> bool:
    sent = Invitation.objects.filter(role=role, group_id=group_id, invited_by__is_operator=True)
    return any(map(_stands, sent))


def move_invitations(source_id: int, target: Membership) -> None:
    """After a merge. Someone who was invited to both keeps the target's link, if it works."""
    moving = Invitation.objects.filter(role=target.role, group_id=source_id)
    to_target = Invitation.objects.filter(role=target.role, group_id=target.group_id)
    for twin in to_target.filter(email__in=moving.values("email")):
        if _stands(twin):
            moving.filter(email=twin.email).delete()
        else:
            twin.delete()
    moving.update(group_id=target.group_id, group_name=target.name)


@transaction.atomic
def accept_invitation(invitation: Invitation, password: str | None = None) -> User:
    """With a password it makes the account; without, the account's owner must be signed in."""
    user = find_account(invitation.email)
    is_unused = Invitation.objects.filter(digest=invitation.digest).delete()[0]
    if not is_unused or (user is None) == (password is None):
        raise ValidationError(_("The invitation has changed. Open its link again."))
    if user is None:
        user = User.objects.create_user(invitation.email, password)
        audit.record(user, "account.add", user)
    add_membership(invitation.invited_by, user, offer_in(invitation))
    return user


@transaction.atomic
def withdraw_invitation(actor: User, invitation: Invitation) -> None:
    audit.record(actor, "invitation.withdraw", invitation, of=str(offer_in(invitation)))
    invitation.delete()
