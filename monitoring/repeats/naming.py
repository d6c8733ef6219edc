"""The operator says what a repeat is. Its audio becomes a master, and its past plays follow."""

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.conflicts.checking import check_new_masters
from catalog.ingest.planning import Sender
from catalog.ingest.problems import DeliveryError
from catalog.ingest.reading import read_audio
from catalog.ingest.records import Audio
from catalog.ingest.registering import prepare_master, register_master
from catalog.ingest.sources import Source
from catalog.models import Label, Song
from catalog.recogniser import Analysis
from catalog.songs.editing import save_song
from catalog.songs.fields import Values
from monitoring.repeats.models import Airing, Repeat, RepeatClaim, Search
from portal import audit
from portal.models import User
from portal.storage.stored_files import is_intact
from portal.tasks import enqueue

SPOT_KINDS = (Song.Kind.ADVERT, Song.Kind.JINGLE)
# These get their plays at once. The others wait for the search of all past air.
PROMPT_AIRINGS = 500


def name_repeat(
    actor: User | None, repeat: Repeat, kind: str, title: str, label: Label | None = None
) -> Song:
    """As an advert or a jingle. Raises ValidationError."""
    if kind not in SPOT_KINDS:
        raise ValidationError({"kind": _("A repeat is named as an advert or a jingle.")})
    prepared = prepare_audio(repeat)
    with transaction.atomic():
        lock_undecided(repeat)
        values: Values = {"title": title, "kind": kind, "label": label.name if label else ""}
        song = save_song(actor, Song(), values)
        register_repeat(actor, repeat, song, prepared)
    return song


@transaction.atomic
def dismiss_repeat(actor: User | None, repeat: Repeat) -> None:
    """It stays off the list however often it airs."""
    lock_undecided(repeat)
    Repeat.objects.filter(pk=repeat.pk).update(state=Repeat.State.DISMISSED, settled=True)
    _refuse_open_claims(actor, repeat, _("The operator has dismissed this repeat."))
    audit.record(actor, "repeat.dismiss", repeat)


@transaction.atomic
def reopen_repeat(actor: User | None, repeat: Repeat) -> None:
    Search.lock()
    dismissed = Repeat.objects.filter(pk=repeat.pk, state=Repeat.State.DISMISSED)
    if not dismissed.update(state=Repeat.State.UNKNOWN):
        raise ValidationError(_("Only a dismissed repeat can be put back."))
    audit.record(actor, "repeat.reopen", repeat)


def lock_undecided(repeat: Repeat) -> None:
    Search.lock()
    if not Repeat.objects.unknown().filter(pk=repeat.pk).exists():
        raise ValidationError(_("This repeat is no longer on the list."))


def prepare_audio(repeat: Repeat) -> tuple[Audio, Analysis]:
    """Fingerprints and stores the master-to-be. Slow: call it before the transaction."""
    if not (name := repeat.audio.name):
        raise ValidationError(
            _("Its audio has not been cut yet. Try again after the next search.")
            if repeat.needs_audio
            else _("None of its audio is kept. Wait until it airs again, or upload a master.")
        )
    if not is_intact(name, repeat.audio_sha256):
        raise ValidationError(
            _("Its audio is lost or damaged. Run `airtally verify --repair`, or upload a master.")
        )
    try:
        size_bytes = default_storage.size(name)
        audio = read_audio(Source(f"repeat-{repeat.pk}.mp3", name, size_bytes, in_storage=True))
        analysis = prepare_master(audio)
    except (DeliveryError, FileNotFoundError) as error:
        analysis = DeliveryError(str(error))
    if isinstance(analysis, DeliveryError):
        raise ValidationError(_("Its audio cannot be a master: %(cause)s") % {"cause": analysis})
    return audio, analysis


def register_repeat(
    actor: User | None, repeat: Repeat, song: Song, prepared: tuple[Audio, Analysis]
) -> None:
    """Call in a transaction, after `lock_undecided`."""
    register_master(*prepared, Sender(actor=actor), song.pk)
    Repeat.objects.filter(pk=repeat.pk).update(state=Repeat.State.NAMED, song=song, settled=True)
    _refuse_open_claims(actor, repeat, _("The operator has identified it as something else."))
    audit.record(actor, "repeat.name", repeat, song=song.pk, title=str(song), kind=str(song.kind))
    enqueue(find_past_plays, repeat.pk)


def find_past_plays(repeat_id: int) -> None:
    """Matches the repeat's own airings again, ahead of the search of all past air."""
    from monitoring.matching.blocks import Matcher, blocks_between, rematch_block

    check_new_masters()
    latest = Airing.objects.filter(repeat=repeat_id, song=None).order_by("-start")
    for airing in latest[:PROMPT_AIRINGS]:
        matcher = Matcher.for_channel(airing.channel_id, airing.start)
        blocks = blocks_between(*airing.span).filter(provisional=False)
        for block in blocks.filter(catalogue_revision__lt=matcher.revision).order_by("start"):
            rematch_block(block, matcher)


def close_claim(actor: User | None, claim: RepeatClaim, state: str, answer: str = "") -> None:
    """Call in a transaction, with the search locked."""
    still_open = RepeatClaim.objects.open().filter(pk=claim.pk)
    if not still_open.update(state=state, answer=answer, closed_at=timezone.now()):
        raise ValidationError(_("This claim is no longer open."))
    audit.record(actor, "repeat.claim.close", claim, state=str(state), answer=answer)
    if state != RepeatClaim.State.WITHDRAWN:
        enqueue("monitoring.repeats.claiming.mail_answer", claim.pk)


def _refuse_open_claims(actor: User | None, repeat: Repeat, answer: str) -> None:
    for claim in RepeatClaim.objects.open().filter(repeat=repeat):
        close_claim(actor, claim, RepeatClaim.State.REFUSED, answer)
