"""The operator's decision on a claim. It changes plays, and the ledger follows the plays."""

from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.db import transaction
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from monitoring.airings.finding import airing_at
from monitoring.channels.locking import lock_channels
from monitoring.models import Channel, Play
from monitoring.plays.verdicts import judge_play
from portal.models import User
from portal.tasks import enqueue
from reports.claims.models import Claim
from reports.claims.opening import close_claim
from reports.royalties.manual_plays import add_manual_play, manual_play


@transaction.atomic
def refuse_claim(actor: User | None, claim: Claim, answer: str) -> None:
    if not answer:
        raise ValidationError({"answer": _("Tell the claimant why.")})
    _decide(actor, claim, Claim.State.REFUSED, answer)


@transaction.atomic
def grant_objection(actor: User | None, claim: Claim, answer: str) -> None:
    """Rejects the airing. If matching has replaced the play, the claim's time finds it.

    A play that has followed its master to another song is no longer the one objected to.
    """
    _decide(actor, claim, Claim.State.GRANTED, answer)
    song_id = claim.surviving_song.pk
    objected = Play.objects.filter(pk=claim.play_id or 0, song=song_id).first()
    if play := objected or airing_at(claim.station_id, song_id, claim.start, claim.end):
        judge_play(actor, play, Play.Status.REJECTED, _note(claim))


@transaction.atomic
def grant_missed_play(
    actor: User | None,
    claim: Claim,
    answer: str,
    channel: Channel,
    start: datetime,
    seconds: Decimal,
) -> None:
    """Accepts the play if it was heard or entered after all, and otherwise enters it by hand."""
    _decide(actor, claim, Claim.State.GRANTED, answer)
    song = claim.surviving_song
    wanted = manual_play(channel, song, start, seconds)
    if known := airing_at(claim.station_id, song.pk, wanted.start, wanted.end):
        claim.play = known
        judge_play(actor, claim.play, Play.Status.ACCEPTED, _note(claim))
    else:
        claim.play = add_manual_play(actor, channel, song, start, seconds)
    claim.save(update_fields=["play"])


def announce_decision(pk: int) -> None:
    claim = Claim.objects.get(pk=pk)
    if claim.claimant.is_active:
        context = {"claim": claim, "url": settings.AIRTALLY_URL + claim.get_absolute_url()}
        subject = " ".join(f"[Airtally] {claim.get_state_display()}: {claim}".split())
        body = render_to_string("reports/claims/decision.txt", context)
        send_mail(subject, body, None, [claim.claimant.email])


def _decide(actor: User | None, claim: Claim, state: Claim.State, answer: str) -> None:
    # Matching must not join or move the plays between finding and judging them.
    lock_channels(claim.station.channels.values_list("pk", flat=True))
    close_claim(actor, claim, state, answer)
    enqueue(announce_decision, claim.pk)


def _note(claim: Claim) -> str:
    return _("Claim %s") % claim.pk
