from django.db import models

from portal.models import AuditEntry, User


def record(
    actor: User | None, action: str, subject: models.Model | str | None, /, **details: object
) -> AuditEntry:
    """Call this inside the transaction of the change. No actor means a command or a task."""
    entry = AuditEntry(actor=actor, action=action, subject_name=str(subject or ""), details=details)
    if isinstance(subject, models.Model):
        entry.subject_type = subject._meta.label_lower
        entry.subject_id = str(subject.pk)
    entry.save()
    return entry
