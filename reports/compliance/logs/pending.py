"""Uploads that wait for a mapping or an answer."""

import uuid
from datetime import timedelta
from typing import Any

from django.core.files import File
from django.utils import timezone

from catalog.text.folding import tidy
from monitoring.models import Channel
from portal.storage.checksums import sha256_of
from reports.compliance.models import PendingLog

KEPT = timedelta(days=1)


def keep_pending(channel: Channel, file: "File[Any]") -> PendingLog:
    pending = PendingLog(channel=channel, file_name=tidy(file.name or "")[:200])
    file.seek(0)
    pending.sha256 = sha256_of(file)
    pending.file.save(f"pending-logs/{uuid.uuid4().hex}", file)
    return pending


def drop_pending(pending: PendingLog) -> None:
    pending.delete()
    pending.file.delete(save=False)


def drop_abandoned() -> None:
    for pending in PendingLog.objects.filter(created_at__lt=timezone.now() - KEPT):
        drop_pending(pending)
