"""API tokens."""

import secrets
from contextlib import suppress
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from portal import audit
from portal.accounts.hashing import digest_of
from portal.database.lock_timeout import BusyError, if_free
from portal.models import ApiToken, User

PREFIX = "airtally_"  # lets a secret scanner recognise a leaked token
MAX_TOKENS = 100
USE_NOTED_EVERY = timedelta(minutes=10)  # so that reading the API seldom writes


def tokens_in_force(user: User) -> QuerySet[ApiToken]:
    return user.tokens.filter(revoked_at=None).order_by("pk")


@transaction.atomic
def issue_token(actor: User | None, user: User, name: str, read_only: bool = False) -> str:
    if not user.is_active:
        raise ValidationError(_("The account %s is disabled.") % user)
    if tokens_in_force(user).count() >= MAX_TOKENS:
        raise ValidationError(_("An account has at most %d tokens. Revoke one.") % MAX_TOKENS)
    secret = PREFIX + secrets.token_hex(24)
    token = ApiToken(
        user=user, name=name, digest=digest_of(secret), ending=secret[-4:], read_only=read_only
    )
    token.full_clean()
    token.save()
    audit.record(actor, "token.issue", token, account=user.email, read_only=read_only)
    return secret


@transaction.atomic
def revoke_token(actor: User | None, token: ApiToken) -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record(actor, "token.revoke", token, account=token.user.email)


@transaction.atomic
def revoke_tokens(actor: User | None, user: User) -> int:
    """Revokes all of the account's, and returns how many there were."""
    tokens = list(tokens_in_force(user))
    for token in tokens:
        revoke_token(actor, token)
    return len(tokens)


def use_token(secret: str) -> ApiToken | None:
    """The token, if it is in force and its account is not disabled."""
    in_force = ApiToken.objects.filter(revoked_at=None, user__is_active=True)
    token = in_force.select_related("user").filter(digest=digest_of(secret)).first()
    now = timezone.now()
    if token and (token.used_at is None or token.used_at < now - USE_NOTED_EVERY):
        with suppress(BusyError), if_free():  # its next use tries again
            ApiToken.objects.filter(pk=token.pk).update(used_at=now)
    return token
