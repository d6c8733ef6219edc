from typing import Any

from django.apps import apps
from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse

from portal.models import User
from portal.names.unique import NameBook, UniquelyNamed
from portal.operations.verifying.inspection import Inspection


def check_names(inspection: Inspection) -> str:
    """Warns of twins: names that differ only in case, spacing or Unicode composition."""
    total = 0
    for model in apps.get_models():
        if not issubclass(model, UniquelyNamed):
            continue
        rows: QuerySet[Any]
        if issubclass(model, User):
            rows = model.objects.filter(is_active=True)
            advice = "Give one the memberships of both, and lock the other: `airtally user disable`"
        else:
            rows, advice = model._default_manager.all(), "Rename one of them on its page"
        total += rows.count()
        for twins in NameBook(rows).twins():
            kind = "accounts" if model is User else model._meta.verbose_name_plural
            inspection.warn(
                f"the {kind} {' and '.join(map(_describe, twins))} have the same name but for "
                f"case, spacing or Unicode form. Each is found by its exact spelling. {advice}."
            )
    return f"{total} names"


def _describe(row: UniquelyNamed) -> str:
    """With the address of its page, as twins may look exactly alike."""
    page = getattr(row, "get_absolute_url", lambda: reverse("portal:member", args=[row.pk]))
    return f"“{row.spelling}” ({settings.AIRTALLY_URL}{page()})"
