"""Deleting what was added by mistake, for as long as nothing has come to rest on it."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils.translation import gettext as _

from portal import audit
from portal.models import Invitation, User

# Further relations whose rows must not go with the subject, and what a person calls them.
KeptBy = Mapping[str, object]


def check_unused(subject: models.Model, kept_by: KeptBy) -> None:
    """It is in use while rows that protect it, or that have stored files, refer to it."""
    uses = {str(words) for name, words in kept_by.items() if getattr(subject, name).exists()}
    for relation in subject._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel) and _must_stay(relation):
            model: Any = relation.related_model
            if model._base_manager.filter(**{relation.field.name: subject}).exists():
                uses.add(str(model._meta.verbose_name_plural))
    if uses:
        cause = _("“%(name)s” cannot be deleted, because it has %(uses)s.")
        raise ValidationError(cause % {"name": subject, "uses": ", ".join(sorted(uses))})


@transaction.atomic
def delete_unused(actor: User | None, subject: models.Model, kept_by: KeptBy) -> None:
    kind = subject._meta.model_name
    if not type(subject)._base_manager.select_for_update().filter(pk=subject.pk).first():
        return
    check_unused(subject, kept_by)
    audit.record(actor, f"{kind}.delete", subject)
    Invitation.objects.filter(role=kind, group_id=subject.pk).delete()
    subject.delete()


def _must_stay(relation: models.ManyToOneRel) -> bool:
    model: Any = relation.related_model
    has_files = any(isinstance(field, models.FileField) for field in model._meta.fields)
    return relation.on_delete is models.PROTECT or has_files
