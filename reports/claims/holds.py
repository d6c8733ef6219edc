"""What retention must keep, so that a claim can be judged."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Q

from monitoring.airings.finding import NEARBY
from monitoring.proof.air import LONGEST_CLIP
from monitoring.proof.holds import Evidence, Hold
from reports.claims.models import Claim


def holds_of_claims(decided_since: datetime, **_signal: Any) -> Iterator[Hold]:
    """On each of the station's channels, as each may have heard the airing."""
    claims = Claim.objects.filter(Q(state=Claim.State.OPEN) | Q(closed_at__gte=decided_since))
    claims = claims.select_related("play", "song__merged_into", "station")
    for claim in claims.prefetch_related("station__channels"):
        start, end, play = claim.start - NEARBY, claim.end + NEARBY, claim.play
        for channel in claim.station.channels.all():
            if claim.kind == Claim.Kind.MISSED or play is None:
                # Whatever was taken for another song at that time is evidence too.
                yield Hold(Evidence.ALL, channel.pk, start, end)
                continue
            # Matching may have moved the play since, or given it to another song.
            start, end = min(start, play.start), max(end, play.end)
            is_too_long = play.end - play.start > LONGEST_CLIP
            evidence = Evidence.CLIPS | Evidence.AUDIO if is_too_long else Evidence.CLIPS
            for song_id in {claim.surviving_song.pk, play.song_id}:
                yield Hold(evidence, channel.pk, start, end, song_id)
