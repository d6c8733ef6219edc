"""What a change to one airing would move."""

from collections.abc import Callable

from monitoring.models import Play
from portal.previews import Preview, Reach, preview_adjustments


def reach_of(play: Play) -> Reach:
    return Reach(play.channel.station_id, play.start, play.end)


def adjustments_of(play: Play, change: Callable[[Play], object]) -> Preview | None:
    """None unless `change` moves money of a closed month. It is tried on a fresh copy."""
    return preview_adjustments(lambda: change(Play.objects.get(pk=play.pk)), [reach_of(play)])
