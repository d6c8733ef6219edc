"""Limits on guessing and on mail. They are kept in the database, so they hold across machines."""

import math
from datetime import timedelta
from ipaddress import ip_address, ip_network
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import ngettext

from portal.models import Strike, User

QUARTER, HOUR, DAY = timedelta(minutes=15), timedelta(hours=1), timedelta(days=1)


class Limit(NamedTuple):
    key: str
    tries: int
    within: timedelta
    email: str = ""  # a new password for this account lifts the limit


class ThrottledError(ValidationError):
    pass


def password_limits(request: HttpRequest, email: str) -> list[Limit]:
    """One address cannot use up an account's tries, and so lock its owner out."""
    email = User.key_of(email)
    return [
        Limit(f"password {email} from {_client(request)}", 5, QUARTER, email),
        Limit(f"password {email}", 50, HOUR, email),
        *_of_public_client(request, "password", 50),
    ]


def code_limits(user: User) -> list[Limit]:
    return [Limit(f"code {user.pk}", 5, QUARTER), Limit(f"codes {user.pk}", 30, DAY)]


def reset_limits(request: HttpRequest, email: str) -> list[Limit]:
    email = User.key_of(email)
    return [Limit(f"reset {email}", 3, HOUR), *_of_public_client(request, "reset", 20)]


def invitation_limits(user: User) -> list[Limit]:
    return [] if user.is_operator else [Limit(f"invitations {user.pk}", 100, DAY)]


def count_try(limits: list[Limit]) -> list[int]:
    """Call it before the try, so that parallel guesses count too. Raises ThrottledError."""
    now = timezone.now()
    Strike.objects.filter(at__lt=now - DAY).delete()
    ids = [
        Strike.objects.create(key=_hashed(limit.key), account_key=_hashed(limit.email)).pk
        for limit in limits
    ]
    waits = []
    for limit in limits:
        others = Strike.objects.filter(key=_hashed(limit.key), at__gt=now - limit.within)
        for strike in others.exclude(pk__in=ids).order_by("-at")[limit.tries - 1 : limit.tries]:
            waits.append(strike.at + limit.within - now)
    if waits:
        forgive(ids)
        minutes = math.ceil(max(waits) / timedelta(minutes=1))
        text = ngettext(
            "Too many tries. Wait %d minute.", "Too many tries. Wait %d minutes.", minutes
        )
        raise ThrottledError(text % minutes, "throttled")
    return ids


def forgive(strike_ids: list[int]) -> None:
    Strike.objects.filter(pk__in=strike_ids).delete()


def forgive_account(user: User) -> None:
    Strike.objects.filter(account_key=_hashed(User.key_of(user.email))).delete()


def _hashed(text: str) -> str:
    return text and salted_hmac(__name__, text, algorithm="sha256").hexdigest()


def _client(request: HttpRequest) -> str:
    """Anyone with IPv6 has a whole /64 to choose from."""
    try:
        address = ip_address(request.META.get("REMOTE_ADDR", ""))
    except ValueError:
        return "0.0.0.0/32"
    address = getattr(address, "ipv4_mapped", None) or address
    return str(ip_network((address, 32 if address.version == 4 else 64), strict=False))


def _of_public_client(request: HttpRequest, what: str, tries: int) -> list[Limit]:
    """A private address may be a proxy, behind which are all the users."""
    client = _client(request)
    return [Limit(f"{what} from {client}", tries, HOUR)] if ip_network(client).is_global else []
