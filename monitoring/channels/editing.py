"""Adding and changing stations and channels. Bad input raises ValidationError."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone as clock
from django.utils.translation import gettext as _

from monitoring.channels.errors import SourceError
from monitoring.channels.sources import clean_source, show_source
from monitoring.methods.choice import DEFAULT, Choice, MethodError
from monitoring.models import Channel, Station
from monitoring.models.channels import validate_timezone
from portal import audit
from portal.models import User
from portal.names.unique import find_by_name, namesakes
from portal.tasks import enqueue

SETTINGS = ("name", "source", "capture_host", "paused", "method", "threshold")


def find_channel(name: str) -> Channel:
    channel = find_by_name(Channel.objects.select_related("station"), name)
    if channel is None:
        raise ValidationError(
            _("No channel is named “%(name)s”. Add it with `airtally channel add`."),
            params={"name": name},
        )
    return channel


def checked_source(text: str, previous: str = "") -> str:
    try:
        return clean_source(text, previous) if text.strip() else ""
    except SourceError as error:
        raise ValidationError(str(error)) from None


def add_channel(
    actor: User | None,
    name: str,
    source: str = "",
    station_name: str | None = None,
    timezone: str | None = None,
    capture_host: str = "",
    method: str = DEFAULT,
    threshold: float | None = None,
) -> Channel:
    """Adding the very same channel again changes nothing, so that a script can be run twice."""
    name, source = _tidy(name), checked_source(source)
    if not name:
        raise ValidationError(_("A channel needs a name."))
    with transaction.atomic():
        station = station_named(actor, station_name or name, timezone)
        settings: dict[str, object] = {"name": name, "station": station}
        settings |= {"capture_host": capture_host, "method": method, "threshold": threshold}
        same = Channel.objects.filter(**settings).first()
        if same and same.source == source:  # which no query can compare, being encrypted
            return same
        if namesakes(Channel.objects.all(), name).exists():
            raise ValidationError(
                _("A channel named “%(name)s” already exists."), params={"name": name}
            )
        channel = Channel(source=source, **settings)
        _prepare_method(channel)
        channel.full_clean()
        channel.save()
        audit.record(actor, "channel.add", channel, **_shown_settings(channel))
    return channel


@transaction.atomic
def change_channel(actor: User | None, channel: Channel, **settings: object) -> Channel:
    """`settings` are any of SETTINGS; a source must have been through `checked_source`."""
    channel = Channel.objects.select_for_update().get(pk=channel.pk)
    changed = [name for name in SETTINGS if name in settings]
    changed = [name for name in changed if getattr(channel, name) != settings[name]]
    if not changed:
        return channel
    if channel.moved_to and {"source", "paused", "capture_host"} & set(changed):
        raise ValidationError(
            _("This channel has been moved. Change “%(name)s” (id %(id)d), which carries it on."),
            params={"name": channel.latest.name, "id": channel.latest.pk},
        )
    for name in changed:
        setattr(channel, name, settings[name])
    if {"source", "paused"} & set(changed):
        channel.configured_at = clock.now()
    if {"method", "threshold"} & set(changed):
        _prepare_method(channel)
    channel.full_clean()
    channel.save(update_fields=[*changed, "configured_at"])
    shown = _shown_settings(channel)
    audit.record(actor, "channel.change", channel, **{name: shown[name] for name in changed})
    return channel


def pause_without_password(pk: int, field: str, masked: str) -> str:
    Channel.objects.filter(pk=pk).update(source=masked, paused=True)
    name = Channel.objects.get(pk=pk).name
    return f"The channel {name} is paused: enter its source's password again, and resume it."


def station_named(actor: User | None, name: str, timezone: str | None) -> Station:
    """The station of this name, which is created if there is none."""
    if timezone:
        validate_timezone(timezone)
    station = find_by_name(Station.objects.all(), name)
    if station is None:
        station = Station(name=_tidy(name), timezone=timezone or "UTC")
        save_station(actor, station)
    elif timezone and timezone != station.timezone:
        raise ValidationError(
            _("%(name)s keeps %(zone)s time. Change its zone on the station's page first."),
            params={"name": station.name, "zone": station.timezone},
        )
    return station


def stations_named(names: Iterable[str]) -> dict[str, Station]:
    return {name: station_named(None, name, None) for name in names}


@transaction.atomic
def save_station(actor: User | None, station: Station) -> None:
    action = "station.change" if station.pk else "station.add"
    station.full_clean()
    station.save()
    audit.record(actor, action, station, timezone=station.timezone)


def _prepare_method(channel: Channel) -> None:
    try:
        Choice(channel.method, threshold=channel.threshold).check()
    except MethodError as error:
        raise ValidationError(str(error)) from None
    if channel.method != DEFAULT:
        enqueue("monitoring.published.prints.make_prints", channel.method)


def _tidy(name: str) -> str:
    return " ".join(name.split())


def _shown_settings(channel: Channel) -> dict[str, str]:
    shown = {name: str(getattr(channel, name)) for name in (*SETTINGS, "station")}
    return shown | {"source": show_source(channel.source) if channel.source else ""}
