from typing import TYPE_CHECKING, Any

from django.db.models import Q

from catalog.models.access import GuardedQuerySet

if TYPE_CHECKING:
    from portal.models import User


class OfChannelQuerySet(GuardedQuerySet[Any]):
    def _owned_by(self, user: "User") -> Q:
        return Q(channel__station__in=user.stations.all())


class OfStationQuerySet(GuardedQuerySet[Any]):
    def _owned_by(self, user: "User") -> Q:
        return Q(station__in=user.stations.all())


class ImposedQuerySet(GuardedQuerySet[Any]):
    """A station sees its terms. Only an operator sets them."""

    def _seen_by(self, user: "User") -> Q:
        return Q(station__in=user.stations.all())

    def _owned_by(self, user: "User") -> Q:
        return Q(pk__in=[])
