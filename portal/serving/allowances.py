"""How large a request's body may be, judged by its path and headers alone."""

import math
from collections.abc import Mapping
from importlib import import_module

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, parse_cookie
from django.urls import Resolver404, resolve

from portal.accounts.tokens import use_token
from portal.models import User

STRANGER_BYTES = 2**20
ACCOUNT_BYTES = 512 * 2**20  # room for a table, or for the two clips of a comparison
UNBOUNDED = math.inf  # but for AIRTALLY_MAX_REQUEST_MB, which waitress applies to everyone


def allowed_bytes(path: str, headers: Mapping[str, str]) -> float:
    """`headers` are named as waitress names them."""
    scheme, _, secret = headers.get("AUTHORIZATION", "").partition(" ")
    token = use_token(secret.strip()) if scheme.lower() == "bearer" else None
    user = token.user if token else _user_of_session(headers.get("COOKIE", ""))
    if user is None:
        return STRANGER_BYTES
    if token and token.read_only:
        return ACCOUNT_BYTES
    return UNBOUNDED if _may_upload_audio(user, path) else ACCOUNT_BYTES


def _user_of_session(cookies: str) -> User | None:
    request = HttpRequest()
    key = parse_cookie(cookies).get(settings.SESSION_COOKIE_NAME)
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(key)
    user = auth.get_user(request)
    return user if isinstance(user, User) else None


def _may_upload_audio(user: User, path: str) -> bool:
    try:
        route = resolve(path).view_name
    except Resolver404:
        return False
    if route in settings.DELIVERY_ROUTES:
        return user.is_operator or user.is_label
    return route in settings.RECORDING_ROUTES and user.is_operator
