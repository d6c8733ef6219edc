"""The demo's claims and disputes, open and decided. Their words are marked as sample data."""

from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal

from django.db import transaction

from monitoring.models import Play
from portal.models import User
from reports.claims.deciding import grant_missed_play, grant_objection, refuse_claim
from reports.claims.models import Claim
from reports.claims.opening import claim_missed_play, object_to_play
from reports.royalties.months import open_months

MISSED_BY = timedelta(hours=1)  # after a recording, when nothing was listening


@transaction.atomic
def fill_claims(users: Mapping[str, User]) -> None:
    """Call after the months are closed: a granted claim then shows as an adjustment."""
    if Claim.objects.exists():
        return
    operator, artist, label, station = (
        users[role] for role in ("operator", "artist", "label", "station")
    )
    closed = Play.objects.accepted().filter(start__date__lt=open_months()[0] - timedelta(days=1))
    paid = closed.visible_to(artist).order_by("-start")

    wrong = paid.filter(origin=Play.Origin.SAMPLE)[0]
    claim = object_to_play(artist, wrong, _sample("that was another band's cover."))
    grant_objection(operator, claim, _sample("the station confirms it."))

    claim = _claim_missed(label, paid[0], "the presenter's running order lists it.")
    start, seconds = claim.start, claim.seconds
    answer = _sample("nothing was recorded then, and the station confirms it.")
    grant_missed_play(operator, claim, answer, paid[0].channel, start, seconds)

    heard = Play.objects.accepted().filter(origin=Play.Origin.HEARD).order_by("-start")
    aired = heard.visible_to(station).filter(song__title="Duty Cycle")
    own = heard.filter(song__title="Carrier Wave")
    claim = object_to_play(station, aired[3], _sample("this is not in our log."))
    refuse_claim(operator, claim, _sample("the recording has the whole song."))

    object_to_play(station, aired[1], _sample("we had the news on at that time."))
    object_to_play(artist, own[0], _sample("this sounds like a cover version."))
    _claim_missed(artist, own[3], "a listener wrote to us about it.")


def _claim_missed(claimant: User, after: Play, reason: str) -> Claim:
    start, seconds = after.start + MISSED_BY, Decimal(round(after.seconds))
    station = after.channel.station
    return claim_missed_play(claimant, after.song, station, start, seconds, _sample(reason))


def _sample(text: str) -> str:
    return f"Sample data: {text}"
