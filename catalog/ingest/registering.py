"""A delivered file becomes a master: fingerprinted, stored, and then recorded in one step."""

import errno
import logging
from collections.abc import Collection
from typing import NamedTuple

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils.translation import gettext as _

from catalog import storage
from catalog.conflicts.opening import note_same_file
from catalog.conflicts.wording import is_challenger, is_left_wanting, standing_of
from catalog.ingest.applying import apply_steps
from catalog.ingest.planning import Action, Sender, plan_import
from catalog.ingest.problems import DeliveryError
from catalog.ingest.records import Audio
from catalog.models import Conflict, DeliveryFile, Master, Revision, Song
from catalog.recogniser import Analysis, get_recogniser
from catalog.songs.audio_facts import follow_audio
from catalog.songs.taking_over import is_free_for, take_over
from catalog.songs.withdrawing import set_master_withdrawn
from catalog.text.file_names import file_key
from portal import audit
from portal.storage.errors import StorageError

State = DeliveryFile.State
logger = logging.getLogger(__name__)


class Outcome(NamedTuple):
    state: DeliveryFile.State
    message: str = ""
    song: Song | None = None


def lost_outcome() -> Outcome:
    return Outcome(State.CONFLICT, _("the operator has given this recording to another label"))


def prepare_master(audio: Audio, keep: bool = True) -> Analysis | DeliveryError:
    """Fingerprint the file and, unless only asked whether it is good, put both in storage."""
    try:
        with audio.open() as file:
            analysis = get_recogniser().analyse(file)
            if keep:
                storage.store(storage.audio_name(audio.sha256), File(file))
                name = storage.fingerprint_name(audio.sha256, analysis.fingerprint_version)
                storage.store(name, ContentFile(analysis.fingerprint))
    except DeliveryError as error:
        return error
    except StorageError:
        raise  # no fault of this file: it must not be refused
    except Exception as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            raise  # nor is a full disk
        logger.debug("could not prepare %s", audio.source.name, exc_info=True)
        return DeliveryError(f"{type(error).__name__}: {error}")
    return analysis


@transaction.atomic
def register_master(
    audio: Audio,
    analysis: Analysis | None,
    sender: Sender,
    song_id: int | None = None,
    replaces: Collection[int] = (),
) -> Outcome:
    """Record a prepared file under its row's song, or else under the song that its tags describe.

    `analysis` may be None for a file that is a master already. A new master waits for
    `check_new_masters` before it can match. The masters that it `replaces` are withdrawn.
    """
    Revision.lock()
    if song_id:
        song = Song.objects.get(pk=song_id)
        song = song.merged_into or song
    else:
        plan = plan_import([], [audio], sender)
        if plan.steps[0].action is Action.LOST:
            return lost_outcome()
        apply_steps(plan.steps, sender)
        song = plan.steps[0].song
    if master := Master.objects.filter(sha256=audio.sha256).select_related("song").first():
        if master.song == song:
            return Outcome(State.UNCHANGED, song=song)
        if not is_free_for(song, master):
            return _note_copy(sender, song, master, audio.source.file_name)
        take_over(sender.actor, master, song, audio.source.file_name)
    else:
        assert analysis is not None
        _create_master(song, audio, analysis)
    audit.record(sender.actor, "master.register", song, file=audio.source.file_name)
    for replaced in song.masters.filter(pk__in=replaces) if replaces else ():
        set_master_withdrawn(sender.actor, replaced, withdrawn=True)
    return Outcome(State.REGISTERED, song=song)


def _note_copy(sender: Sender, song: Song, master: Master, name: str) -> Outcome:
    if conflict := note_same_file(sender.actor, song, master, name):
        return Outcome(State.CONFLICT, standing_of(song, conflict), song)
    return Outcome(State.UNCHANGED, song=song)


def _create_master(song: Song, audio: Audio, analysis: Analysis) -> None:
    Master.objects.create(
        song=song,
        label=song.label,
        file=storage.audio_name(audio.sha256),
        file_name=audio.source.file_name,
        file_key=file_key(audio.source.name),
        sha256=audio.sha256,
        size_bytes=audio.source.size_bytes,
        duration_s=analysis.duration_s,
        fingerprint=storage.fingerprint_name(audio.sha256, analysis.fingerprint_version),
        fingerprint_version=analysis.fingerprint_version,
        waveform=analysis.waveform,
        state=Master.State.CHECKING,
    )
    follow_audio(song)


def with_findings(outcome: Outcome, sha256: str) -> Outcome:
    """The outcome once duplicates have been looked for. It names nothing of another label's."""
    if not (song := outcome.song):
        return outcome
    if outcome.state == State.RESTORED:
        found = with_findings(outcome._replace(state=State.UNCHANGED), sha256)
        if not found.message:
            return outcome
        return found._replace(message=_("restored; %(finding)s") % {"finding": found.message})
    for conflict in Conflict.objects.of(song):
        claims_isrc = conflict.is_open and conflict.isrc
        if not claims_isrc and song.masters.matchable().filter(sha256=sha256).exists():
            continue  # it is over another of the song's files
        is_waiting = conflict.is_open and is_challenger(song, conflict)
        if is_waiting or (conflict.shared_s and is_left_wanting(song, conflict)):
            return Outcome(State.CONFLICT, standing_of(song, conflict), song)
    if offer := song.duplicates.filter(dismissed=False).select_related("first_song").first():
        cause = _("it sounds the same as “%(song)s”: merge them on the song's page")
        return Outcome(State.DUPLICATE, cause % {"song": offer.first_song}, song)
    return outcome
