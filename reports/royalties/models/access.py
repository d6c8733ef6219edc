"""Who sees which money. Only an operator changes any."""

from typing import TYPE_CHECKING, TypeVar

from django.db import models

from catalog.models import Holder
from catalog.models.access import GuardedQuerySet

if TYPE_CHECKING:
    from portal.models import User

M = TypeVar("M", bound=models.Model)


class OperatorQuerySet(GuardedQuerySet[M]):
    def _owned_by(self, user: "User") -> models.Q:
        return models.Q(pk__in=[])


class HolderMoneyQuerySet(OperatorQuerySet[M]):
    def _seen_by(self, user: "User") -> models.Q:
        return models.Q(holder__in=Holder.objects.visible_to(user))


class StationMoneyQuerySet(OperatorQuerySet[M]):
    def _seen_by(self, user: "User") -> models.Q:
        return models.Q(station__in=user.stations.all())
