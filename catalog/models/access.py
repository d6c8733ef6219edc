"""The rule that every `visible_to` starts from."""

from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar

from django.db import models

if TYPE_CHECKING:
    from django.contrib.auth.models import AnonymousUser

    from portal.models import User

Visitor: TypeAlias = "User | AnonymousUser"
M = TypeVar("M", bound=models.Model)


class GuardedQuerySet(models.QuerySet[M]):
    """An operator sees all, a stranger nothing, and a member what `_seen_by` says."""

    def visible_to(self, user: Visitor) -> Self:
        return self._allowed(user, self._seen_by)

    def editable_by(self, user: Visitor) -> Self:
        return self._allowed(user, self._owned_by)

    def _seen_by(self, user: "User") -> models.Q:
        return self._owned_by(user)

    def _owned_by(self, user: "User") -> models.Q:
        return models.Q(label__in=user.labels.all())

    def _allowed(self, user: Any, rule: Any) -> Self:
        if not user.is_authenticated:
            return self.none()
        return self.all() if user.is_operator else self.filter(rule(user))
