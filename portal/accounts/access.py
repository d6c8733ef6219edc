"""Who is asking. Every view needs a signed-in user unless it is marked `login_not_required`."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from portal.models import User

Arguments = ParamSpec("Arguments")
Response = TypeVar("Response")


def signed_in_user(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def operator_required(
    view: Callable[Concatenate[HttpRequest, Arguments], Response],
) -> Callable[Concatenate[HttpRequest, Arguments], Response]:
    @wraps(view)
    def guarded(
        request: HttpRequest, /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Response:
        if not signed_in_user(request).is_operator:
            raise PermissionDenied
        return view(request, *args, **kwargs)

    return guarded
