"""Deleting a station or channel that was added by mistake. One in use raises ValidationError."""

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from monitoring.channels.locking import lock_channels
from monitoring.models import Channel, Station
from portal.deleting import delete_unused
from portal.models import User

STATION_KEPT_BY = {"accounts": _("accounts")}
CHANNEL_KEPT_BY = {"spans": _("coverage"), "logs": _("logs")}


def delete_station(actor: User | None, station: Station) -> None:
    delete_unused(actor, station, STATION_KEPT_BY)


@transaction.atomic
def delete_channel(actor: User | None, channel: Channel) -> None:
    lock_channels([channel.pk])
    delete_unused(actor, channel, CHANNEL_KEPT_BY)
