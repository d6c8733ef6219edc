"""Who may call the API."""

from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext_lazy as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from portal.accounts.tokens import use_token
from portal.models import ApiToken, User

if TYPE_CHECKING:
    from rest_framework.views import APIView


class BearerToken(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        token = use_token(key)
        if token is None:
            raise exceptions.AuthenticationFailed(_("The token is unknown or revoked."))
        return token.user, token


class BearerTokenScheme(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class TokenMayWrite(permissions.BasePermission):
    message = _("This token is read-only.")

    def has_permission(self, request: Request, view: "APIView") -> bool:
        is_read_only = isinstance(request.auth, ApiToken) and request.auth.read_only
        return request.method in permissions.SAFE_METHODS or not is_read_only
