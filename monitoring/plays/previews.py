"""What a change to one airing would move."""

from collections.abc import Callable
from datetime import timedelta

from monitoring.airings.keeping import FIRST_REACH_S
from monitoring.models import Play
from portal.previews import Preview, Reach, preview_adjustments


def reach_of(play: Play) -> Reach:
    """With room for the rest of its airing, which may start in the month before."""
    margin = timedelta(seconds=FIRST_REACH_S)
    return Reach(play.channel.station_id, play.start - margin, play.end + margin)


def adjustments_of(play: Play, change: Callable[[Play], object]) -> Preview | None:
    """None unless `change` moves money of a closed month. It is tried on a fresh copy."""
    return preview_adjustments(lambda: change(Play.objects.get(pk=play.pk)), [reach_of(play)])
