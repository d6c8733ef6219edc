from collections.abc import Iterable

from monitoring.models import Channel, Station


def lock_channel(channel_id: int) -> None:
    """Makes other writers of its station's air and plays wait until the transaction ends."""
    if not lock_channels([channel_id]):
        raise Channel.DoesNotExist(f"no channel has the id {channel_id}")


def lock_channels(channel_ids: Iterable[int]) -> list[int]:
    """Locks their stations too, since an airing spans a station's channels. Gives those ids."""
    channels = Channel.objects.filter(pk__in=list(channel_ids)).order_by("pk")
    station_ids = channels.values_list("station", flat=True)
    locked = set(station_ids)
    lock_stations(locked)
    current = set(station_ids.select_for_update(no_key=True))
    lock_stations(current - locked)  # a channel was moved while this waited
    return sorted(current)


def lock_stations(station_ids: Iterable[int]) -> None:
    """Before any channel, and in the order of their ids, so that writers cannot deadlock."""
    stations = Station.objects.filter(pk__in=list(station_ids)).order_by("pk")
    list(stations.select_for_update(no_key=True).values_list("pk"))
