"""The operator's decision on a claim. It changes plays, and the ledger follows the plays."""

from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.db import IntegrityError, transaction
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from monitoring.airings.finding import airing_at, airing_named
from monitoring.channels.locking import lock_channels
from monitoring.models import Channel, Play
from monitoring.plays.verdicts import judge_play, undo_verdict, verdicts_on
from portal import audit
from portal.models import AuditEntry, User
from portal.tasks import enqueue
from reports.claims.models import Claim
from reports.claims.opening import close_claim
from reports.royalties.manual_plays import add_manual_play, manual_play, remove_manual_play


@transaction.atomic
def refuse_claim(actor: User | None, claim: Claim, answer: str) -> None:
    if not answer:
        raise ValidationError({"answer": _("Tell the claimant why.")})
    _decide(actor, claim, Claim.State.REFUSED, answer)


@transaction.atomic
def grant_objection(actor: User | None, claim: Claim, answer: str) -> None:
    """Rejects the airing."""
    _decide(actor, claim, Claim.State.GRANTED, answer)
    if play := play_of(claim):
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
    if known := airing_named(claim.station_id, song.pk, wanted.start, wanted.end):
        claim.play = known
        judge_play(actor, claim.play, Play.Status.ACCEPTED, _note(claim))
    else:
        claim.play = add_manual_play(actor, channel, song, start, seconds)
    claim.save(update_fields=["play"])


@transaction.atomic
def reopen_claim(actor: User | None, claim: Claim) -> None:
    """Takes back a decision, and what granting did to the plays."""
    lock_channels(claim.station.channels.values_list("pk", flat=True))
    claim.refresh_from_db()
    if claim.state not in (Claim.State.GRANTED, Claim.State.REFUSED):
        raise ValidationError(_("Only a claim that is granted or refused can be reopened."))
    if claim.state == Claim.State.GRANTED and (play := play_of(claim)):
        _undo_grant(actor, claim, play)
    audit.record(actor, "claim.reopen", claim, was=claim.state, answer=claim.answer)
    try:
        Claim.objects.filter(pk=claim.pk).update(state=Claim.State.OPEN, closed_at=None, answer="")
    except IntegrityError:
        raise ValidationError(_("The claimant has made this claim again since.")) from None
    enqueue(announce_decision, claim.pk)


def play_of(claim: Claim) -> Play | None:
    """Its own. If matching has replaced that, the claim's time finds the airing.

    A play that has followed its master to another song is no longer the claim's.
    """
    song_id = claim.surviving_song.pk
    own = Play.objects.filter(pk=claim.play_id or 0, song=song_id).first()
    find = airing_named if claim.kind == Claim.Kind.MISSED else airing_at
    return own or find(claim.station_id, song_id, claim.start, claim.end)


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


def _undo_grant(actor: User | None, claim: Claim, play: Play) -> None:
    verdicts = verdicts_on(play)
    notes = [verdict.verdict_note for verdict in verdicts]
    if _note(claim) in notes[1:]:
        text = _("Its play has been judged since. Undo that verdict first. %s.")
        raise ValidationError(text % verdicts[0])
    if _note(claim) in notes:
        undo_verdict(actor, play)
    elif play.pk == claim.play_id and _was_entered_for(claim):
        remove_manual_play(actor, play)


def _was_entered_for(claim: Claim) -> bool:
    """By the audit log, since only that tells it for the claims of release 0.1.0 too."""
    entries = AuditEntry.objects.filter(action="play.add", at__gte=claim.closed_at)
    return entries.filter(subject_type="monitoring.play", subject_id=str(claim.play_id)).exists()


def _note(claim: Claim) -> str:
    return _("Claim %s") % claim.pk
