"""Deleting a label or holder that was added by mistake. One in use raises ValidationError."""

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from catalog.models import Holder, Label, Revision
from portal.deleting import delete_unused
from portal.models import User

LABEL_KEPT_BY = {"accounts": _("accounts"), "deliveries": _("uploads")}


@transaction.atomic
def delete_label(actor: User | None, label: Label) -> None:
    Revision.lock()
    delete_unused(actor, label, LABEL_KEPT_BY)


@transaction.atomic
def delete_holder(actor: User | None, holder: Holder) -> None:
    Revision.lock()
    delete_unused(actor, holder, kept_by={})
