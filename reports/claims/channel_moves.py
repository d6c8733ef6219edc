"""A claim about a play follows it when its channel is moved to another station."""

from typing import Any

from django.db.models import Exists, OuterRef

from monitoring.models import Channel
from reports.claims.models import Claim


def follow_channel(giver: Channel, taker: Channel, **_signal: Any) -> None:
    """But for one whose claimant has the very same claim open there, which would be a double."""
    same = {name: OuterRef(name) for name in ("claimant", "kind", "song", "start", "state")}
    twins = Claim.objects.open().filter(station=taker.station_id, **same)
    claims = Claim.objects.filter(~Exists(twins), station=giver.station_id, play__channel=taker)
    claims.update(station=taker.station_id)
