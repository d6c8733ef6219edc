"""Two-factor sign-in: codes from an authenticator app (RFC 6238), and recovery codes."""

import secrets
import time

import pyotp
from django.db import transaction
from django.utils.crypto import constant_time_compare

from portal import audit
from portal.accounts.hashing import digest_of
from portal.accounts.sessions import end_sessions
from portal.models import RecoveryCode, SecondFactor, User

STEP_S = 30
RECOVERY_CODES = 10
UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def has_second_factor(user: User) -> bool:
    return SecondFactor.objects.filter(user=user).exists()


def step_of(secret: str, code: str) -> int | None:
    """The time step that the code is for. A phone's clock may be one step out."""
    now = int(time.time()) // STEP_S
    for step in (now, now - 1, now + 1):
        if constant_time_compare(pyotp.HOTP(secret).at(step), _bare(code)):
            return step
    return None


@transaction.atomic
def add_second_factor(
    user: User, secret: str, step: int, kept_session: str | None = None
) -> list[str]:
    """Ends the account's other sessions, and returns the recovery codes."""
    SecondFactor.objects.update_or_create(user=user, defaults={"secret": secret, "last_step": step})
    ended = end_sessions(user, kept_session)
    audit.record(user, "account.add_second_factor", user, sessions_ended=ended)
    return renew_recovery_codes(user)


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    factor = SecondFactor.objects.get(user=user)
    factor.recovery_codes.all().delete()
    codes = [
        "-".join("".join(secrets.choice(UNMISTAKABLE) for _ in range(4)) for _ in range(4))
        for _ in range(RECOVERY_CODES)
    ]
    RecoveryCode.objects.bulk_create(
        RecoveryCode(factor=factor, digest=digest_of(_bare(code))) for code in codes
    )
    audit.record(user, "account.renew_recovery_codes", user)
    return codes


@transaction.atomic
def remove_second_factor(actor: User | None, user: User, kept_session: str | None = None) -> bool:
    """Ends the account's other sessions. False if it had no second factor."""
    if not SecondFactor.objects.filter(user=user).delete()[0]:
        return False
    ended = end_sessions(user, kept_session)
    audit.record(actor, "account.remove_second_factor", user, sessions_ended=ended)
    return True


def remove_without_key(pk: int, field: str, masked: str) -> str:
    user = User.objects.get(second_factor=pk)
    remove_second_factor(None, user)
    return f"{user} signs in with its password alone, until it turns two-factor on again."


@transaction.atomic
def use_code(user: User, code: str) -> bool:
    """Of either kind. Each works once."""
    factors = SecondFactor.objects.filter(user=user)
    if (factor := factors.first()) is None:
        return False
    if (step := step_of(factor.secret, code)) is not None:
        return bool(factors.filter(last_step__lt=step).update(last_step=step))
    if factor.recovery_codes.filter(digest=digest_of(_bare(code))).delete()[0]:
        audit.record(user, "account.use_recovery_code", user)
        return True
    return False


def _bare(code: str) -> str:
    """Without spaces and dashes, and with the digits of any script."""
    return "".join(str(int(c)) if c.isdecimal() else c for c in code.lower() if c.isalnum())
