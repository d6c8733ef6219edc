"""Accounts, and their memberships of labels, artists and stations."""

from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from portal import audit
from portal.accounts.sessions import end_sessions
from portal.accounts.signals import artist_granted, granting_artist
from portal.accounts.throttling import forgive_account
from portal.accounts.tokens import revoke_tokens
from portal.models import User

OPERATOR = "operator"
ARTIST = "artist"
ROLES = [OPERATOR, *settings.MEMBERSHIP_FINDERS]
MAX_NAME_LENGTH = 200
MAX_EMAIL_LENGTH = 254


class Granted(NamedTuple):
    user: User
    of: Any  # the label, artist or station; None for an operator


def find_account(email: str) -> User | None:
    return User.objects.with_address(email.strip())


def check_grant(email: str, role: str, of: str) -> None:
    try:
        validate_email(email.strip())
    except ValidationError:
        raise ValidationError(_("“%s” is not an email address.") % email) from None
    if len(email) > MAX_EMAIL_LENGTH or len(of) > MAX_NAME_LENGTH:
        raise ValidationError(_("The email address or the name is too long."))
    if role == OPERATOR and of.strip():
        raise ValidationError(_("An operator belongs to the whole installation: give no name."))
    if role != OPERATOR and not of.strip():
        raise ValidationError(_("Name the %s that the account belongs to.") % role)


@transaction.atomic
def grant_role(
    actor: User | None, email: str, role: str, of: str = "", password: str | None = None
) -> Granted:
    """Creates the account and the label, artist or station if need be. Safe to repeat.

    The password is for a new account only.
    """
    check_grant(email, role, of)
    user = find_account(email)
    if user is None:
        user = User.objects.create_user(email, password)
        audit.record(actor, "account.add", user)

    if role == OPERATOR:
        if not user.is_operator:
            user.is_operator = True
            user.save(update_fields=["is_operator"])
            audit.record(actor, "account.grant", user, role=role)
        return Granted(user, None)

    (group,) = import_string(settings.MEMBERSHIP_FINDERS[role])([of.strip()]).values()
    if not group.accounts.contains(user):
        audit.record(actor, "account.grant", user, role=role, of=group.name)
    if role == ARTIST:
        add_to_artist(actor, user, group.pk)
    else:
        group.accounts.add(user)
    return Granted(user, group)


def add_to_artist(actor: User | None, user: User, artist_id: int) -> None:
    """The catalogue notes who vouches for the account, and may pause the membership at once."""
    granting_artist.send(User, actor=actor, user=user, artist_id=artist_id)
    user.artists.add(artist_id)
    artist_granted.send(User, actor=actor, user=user, artist_id=artist_id)


@transaction.atomic
def set_password(
    actor: User | None,
    user: User,
    password: str,
    *,
    revoking_tokens: bool = False,
    kept_session: str | None = None,
) -> None:
    """Also lets a disabled account back in, and ends its other sessions."""
    user.set_password(password)
    user.is_active = True
    user.save(update_fields=["password", "is_active"])
    forgive_account(user)
    if revoking_tokens:
        revoke_tokens(actor, user)
    ended = end_sessions(user, kept_session)
    audit.record(actor, "account.set_password", user, sessions_ended=ended)


@transaction.atomic
def disable_account(actor: User | None, user: User) -> None:
    user.is_active = False
    user.save(update_fields=["is_active"])
    audit.record(actor, "account.disable", user, sessions_ended=end_sessions(user))


@transaction.atomic
def enable_account(actor: User | None, user: User) -> None:
    if not user.is_active:
        end_sessions(user)  # the first release left them, and they must not come back to life
    user.is_active = True
    user.save(update_fields=["is_active"])
    audit.record(actor, "account.enable", user)
