"""How large a request's body may be, judged by its path and headers alone."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from django.conf import settings
from django.contrib import auth
from django.core.files.storage import FileSystemStorage, default_storage
from django.http import HttpRequest, parse_cookie
from django.urls import Resolver404, resolve

from portal.accounts.sessions import SessionStore
from portal.accounts.tokens import use_token
from portal.database.lock_timeout import reading
from portal.models import User

STRANGER_BYTES = 2**20
ACCOUNT_BYTES = 512 * 2**20  # room for a table, or for the two clips of a comparison
UNBOUNDED = math.inf  # but for AIRTALLY_MAX_REQUEST_MB, which waitress applies to everyone


class Allowance(NamedTuple):
    account_id: int | None
    size_bytes: float
    copies: int = 2  # of the body on the disk: waitress's buffer, and Django's temporary file


def allowance_of(path: str, headers: Mapping[str, str]) -> Allowance:
    """`headers` are named as waitress names them."""
    scheme, _, secret = headers.get("AUTHORIZATION", "").partition(" ")
    token = use_token(secret.strip()) if scheme.lower() == "bearer" else None
    user = token.user if token else _user_of_session(headers.get("COOKIE", ""))
    if user is None:
        return Allowance(None, STRANGER_BYTES)
    route = "" if token and token.read_only else _route(path)
    if route in settings.DELIVERY_ROUTES and (user.is_operator or user.is_label):
        return Allowance(user.pk, UNBOUNDED)
    if route in settings.RECORDING_ROUTES and user.is_operator:
        # A delivered file is moved into the storage, but a recording is copied there.
        is_stored_here = isinstance(default_storage, FileSystemStorage)
        return Allowance(user.pk, UNBOUNDED, copies=3 if is_stored_here else 2)
    return Allowance(user.pk, ACCOUNT_BYTES)


def _user_of_session(cookies: str) -> User | None:
    request = HttpRequest()
    key = parse_cookie(cookies).get(settings.SESSION_COOKIE_NAME)
    request.session = SessionStore(key)
    with reading():
        user = auth.get_user(request)
    return user if isinstance(user, User) else None


def _route(path: str) -> str:
    try:
        return resolve(path).view_name
    except Resolver404:
        return ""
