from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.urls import reverse

from catalog.models.access import GuardedQuerySet
from catalog.models.named import Aliased, Named

if TYPE_CHECKING:
    from portal.models import User


class LabelQuerySet(GuardedQuerySet["Label"]):
    def _owned_by(self, user: "User") -> models.Q:
        return models.Q(pk__in=user.labels.all())


class Label(Aliased):
    accounts = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="labels", blank=True)

    objects = LabelQuerySet.as_manager()

    def get_absolute_url(self) -> str:
        return reverse("catalog:label", args=[self.pk])


class LabelAlias(Named):
    label = models.ForeignKey(Label, models.CASCADE, related_name="aliases")
