"""A log is its station's own word, so it never follows a channel to another station."""

from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from monitoring.models import Channel
from reports.compliance.models import Log, PendingLog


def keep_logs_apart(giver: Channel, is_undone: bool, **_signal: Any) -> None:
    if not is_undone:
        return
    if log := Log.objects.filter(channel=giver).first():
        raise ValidationError(
            _(
                "%(station)s has logs for this channel, such as %(log)s. Remove them first, and "
                "load them afterwards for the station that they are of."
            ),
            params={"station": giver.station, "log": log},
        )
    for pending in PendingLog.objects.filter(channel=giver):  # their rows go with the channel
        transaction.on_commit(partial(pending.file.delete, save=False), robust=True)
