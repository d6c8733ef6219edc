"""A label claims a repeat as its recording, and the operator decides."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.db import transaction
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from catalog.models import Song
from catalog.songs.editing import save_song
from catalog.songs.fields import Values
from monitoring.repeats.models import Repeat, RepeatClaim, Search
from monitoring.repeats.naming import close_claim, lock_undecided, prepare_audio, register_repeat
from portal import audit
from portal.models import User

MOST_OPEN_CLAIMS = 200  # of one label


@transaction.atomic
def claim_repeat(claim: RepeatClaim) -> None:
    """Stores a new claim. It changes nothing until it is granted."""
    lock_undecided(claim.repeat)
    own = RepeatClaim.objects.open().filter(label=claim.label)
    if own.filter(repeat=claim.repeat).exists():
        raise ValidationError(_("This label has claimed it already."))
    if own.count() >= MOST_OPEN_CLAIMS:
        cause = _("A label may have %(most)d claims open at once.")
        raise ValidationError(cause % {"most": MOST_OPEN_CLAIMS})
    claim.save()
    # What was claimed must stay what it is until the operator has heard it.
    Repeat.objects.filter(pk=claim.repeat_id).update(settled=True)
    audit.record(claim.claimant, "repeat.claim", claim, label=claim.label.name)


def grant_claim(actor: User | None, claim: RepeatClaim, answer: str = "") -> Song:
    """The audio goes to the label's song of that ISRC, or to a new one. Rivals are refused."""
    prepared = prepare_audio(claim.repeat)
    with transaction.atomic():
        lock_undecided(claim.repeat)
        close_claim(actor, claim, RepeatClaim.State.GRANTED, answer)
        song = _claimed_song(actor, claim)
        register_repeat(actor, claim.repeat, song, prepared)
    return song


@transaction.atomic
def refuse_claim(actor: User | None, claim: RepeatClaim, answer: str) -> None:
    if not answer.strip():
        raise ValidationError(_("Say why the claim is refused."))
    Search.lock()
    close_claim(actor, claim, RepeatClaim.State.REFUSED, answer)


@transaction.atomic
def withdraw_claim(actor: User | None, claim: RepeatClaim) -> None:
    Search.lock()
    close_claim(actor, claim, RepeatClaim.State.WITHDRAWN)


def mail_answer(claim_id: int) -> None:
    claim = RepeatClaim.objects.filter(pk=claim_id, claimant__is_active=True).first()
    if claim and claim.claimant and claim.claimant.labels.filter(pk=claim.label_id).exists():
        url = settings.AIRTALLY_URL + claim.repeat.get_absolute_url()
        body = render_to_string("monitoring/repeats/answer.txt", {"claim": claim, "url": url})
        send_mail(_("[Airtally] Your claim is decided"), body, None, [claim.claimant.email])


def _claimed_song(actor: User | None, claim: RepeatClaim) -> Song:
    song = Song.objects.by_isrc([claim.isrc]).get(claim.isrc)
    if song is None:
        values: Values = {name: getattr(claim, name) for name in ("title", "artist", "isrc")}
        return save_song(actor, Song(), values | {"label": claim.label.name})
    if song.label_id != claim.label_id:
        raise ValidationError(
            _("The ISRC belongs to “%(song)s”, not this label's.") % {"song": song}
        )
    if song.withdrawn_at:
        raise ValidationError(_("“%(song)s” is withdrawn. Restore it first.") % {"song": song})
    return song
