"""What artists, labels and stations do: open a claim, or take it back."""

from datetime import datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Song
from monitoring.airings.finding import airing_named
from monitoring.models import Play, Station
from portal import audit
from portal.models import User
from portal.ui import formats
from reports.claims.models import Claim
from reports.royalties.manual_plays import manual_play

MOST_OPEN_CLAIMS = 200  # of one account


def kind_of_objection(user: User, play: Play) -> Claim.Kind | None:
    """How this account may object to a play. An operator gives verdicts instead."""
    if user.is_operator or play.status == Play.Status.REJECTED:
        return None
    if user.stations.filter(channels=play.channel_id).exists():
        return Claim.Kind.DISPUTE
    if Song.objects.visible_to(user).filter(pk=play.song_id).exists():
        return Claim.Kind.NOT_MINE
    return None


def object_to_play(actor: User, play: Play, reason: str) -> Claim:
    kind = kind_of_objection(actor, play)
    if kind is None:
        raise ValidationError(_("This play is not counted, or not yours to object to."))
    if Claim.objects.about(play).open().filter(claimant=actor, kind=kind).exists():
        raise ValidationError(_("You have an open claim about this already."))
    airing = {"song": play.song, "station": play.channel.station, "start": play.start}
    return _open(actor, Claim(kind=kind, play=play, seconds=play.seconds, reason=reason, **airing))


def claim_missed_play(
    actor: User, song: Song, station: Station, start: datetime, seconds: Decimal, reason: str
) -> Claim:
    """A start without an offset is the station's local time."""
    play, known = missing_play(song, station, start, seconds)
    airing = {"song": song, "station": station, "start": play.start, "seconds": play.seconds}
    return _open(actor, Claim(kind=Claim.Kind.MISSED, play=known, reason=reason, **airing))


def missing_play(
    song: Song, station: Station, start: datetime, seconds: Decimal
) -> tuple[Play, Play | None]:
    """The claimed play, unsaved, and the airing that it means if one is stored but not counted."""
    channel = station.channels.first()
    if channel is None:
        raise ValidationError({"station": _("This station has no channel yet.")})
    play = manual_play(channel, song, start, seconds)
    known = airing_named(station.pk, song.merged_into_id or song.pk, play.start, play.end)
    if known and known.status == Play.Status.ACCEPTED:
        text = _("This play is counted already, at %s. For another, give its start to the second.")
        raise ValidationError(text % formats.clock(known.local_start))
    return play, known


@transaction.atomic
def withdraw_claim(actor: User, claim: Claim) -> None:
    close_claim(actor, claim, Claim.State.WITHDRAWN, "")


def close_claim(actor: User | None, claim: Claim, state: Claim.State, answer: str) -> None:
    """Call inside a transaction. Of two people who decide at once, the second is refused."""
    still_open = Claim.objects.open().filter(pk=claim.pk)
    if not still_open.update(state=state, answer=answer, closed_at=timezone.now()):
        raise ValidationError(_("This claim has been closed in the meantime."))
    claim.refresh_from_db()
    audit.record(actor, "claim.close", claim, state=state.value, answer=answer)


def _open(actor: User, claim: Claim) -> Claim:
    if actor.claims.filter(state=Claim.State.OPEN).count() >= MOST_OPEN_CLAIMS:
        text = _("You have %s open claims, which is the limit. Wait for some answers.")
        raise ValidationError(text % MOST_OPEN_CLAIMS)
    claim.claimant = actor
    try:
        with transaction.atomic():
            claim.save()
            audit.record(actor, "claim.open", claim, kind=str(claim.kind))
    except IntegrityError:
        raise ValidationError(_("You have an open claim about this already.")) from None
    return claim
