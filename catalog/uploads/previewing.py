"""Read an upload and say what importing it would do."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from catalog.ingest.archives import list_archive
from catalog.ingest.foreseeing import foresee_import, songs_in_moves, try_moves
from catalog.ingest.master_changes import Change, NewAudio
from catalog.ingest.planning import Action, Plan, Step
from catalog.ingest.problems import DeliveryError, Problem
from catalog.ingest.reading import Metadata, is_metadata, read_audio
from catalog.ingest.restoring import damaged_masters
from catalog.ingest.sources import Kind, Source, close_archives
from catalog.ingest.summary import (
    album_in_words,
    cautions,
    differences,
    stored_title,
    waits_for_audio,
)
from catalog.models import Delivery, DeliveryFile
from catalog.recogniser import get_recogniser
from catalog.shares.previewing import preview_money
from catalog.uploads.contents import (
    NEW_AUDIO_OPTION,
    contents_of,
    fault_of,
    sender_of,
    source_of,
    wishes_of,
)
from catalog.uploads.receiving import OPEN_STATES, locked
from portal.previews import MoneyMove
from portal.tasks import enqueue

State = DeliveryFile.State


class PreviewRow(NamedTuple):
    file: str
    place: str
    column: str
    text: str


@transaction.atomic
def request_preview(delivery: Delivery, answers: Mapping[str, str] | None = None) -> None:
    if current := locked(delivery.pk, *OPEN_STATES):
        current.answers |= answers or {}
        read_again(current)


def read_again(delivery: Delivery) -> None:
    """Call with the delivery locked."""
    delivery.state, delivery.preview = Delivery.State.READING, {}
    delivery.save()
    enqueue(prepare_preview, delivery.pk)


def prepare_preview(delivery_id: int) -> None:
    delivery = Delivery.objects.filter(pk=delivery_id, state=Delivery.State.READING).first()
    if not delivery:
        return
    try:
        while files := list(delivery.files.filter(state=State.RECEIVED)[:500]):
            for file in files:
                _read(file)
        metadata, audio = contents_of(delivery)
        sender, wishes = sender_of(delivery), wishes_of(delivery)
        plan, likeness = foresee_import(metadata, list(audio), sender, wishes)
    finally:
        close_archives()
    # This reads stored masters, so nothing is locked yet.
    preview = _describe(metadata, plan) | {"likeness": likeness}
    with transaction.atomic():
        if locked(delivery_id, Delivery.State.READING):
            delivery.state, delivery.preview = Delivery.State.PREVIEW, preview
            delivery.save()


def money_of(preview: Mapping[str, Any]) -> list[MoneyMove]:
    return [
        MoneyMove(payee, currency, Decimal(closed), Decimal(running))
        for payee, currency, closed, running in preview.get("money", ())
    ]


def choices_for_new_audio(delivery: Delivery) -> list[tuple[str, str]]:
    """Empty unless a song that has masters gets another. A song's page has a button for each."""
    is_asked = delivery.preview.get("has_choice") and not delivery.song_id
    return [(value, str(label)) for value, label in NewAudio.choices] if is_asked else []


def offered_answers(delivery: Delivery) -> dict[str, list[str]]:
    """By option."""
    choices = {each["option"]: each["choices"] for each in delivery.preview.get("questions", ())}
    choices[NEW_AUDIO_OPTION] = choices_for_new_audio(delivery)
    return {option: list(dict(pairs)) for option, pairs in choices.items()}


def _read(file: DeliveryFile) -> None:
    source = source_of(file)
    changes: dict[str, Any] = {"state": State.SKIPPED, "message": _("not audio or metadata")}
    try:
        # A sheet that is lost must stop the import, so `contents_of` checks those.
        if source.kind not in (Kind.SHEET, Kind.DDEX) and (fault := fault_of(file)):
            raise DeliveryError(fault)
        if source.kind is Kind.ARCHIVE:
            _unpack(file, source)
            return
        if is_metadata(source):
            changes = {"state": State.READ}
        elif source.kind is Kind.AUDIO:
            audio = read_audio(source)
            with source.open() as content:
                get_recogniser().sample(content)
            changes = {"state": State.WAITING, "sha256": audio.sha256, "tags": audio.tags}
    except DeliveryError as error:
        changes = {"state": State.REFUSED, "message": str(error)}
    DeliveryFile.objects.filter(pk=file.pk).update(**changes)


def _unpack(archive: DeliveryFile, source: Source) -> None:
    entries = []
    for found in list_archive(source):
        entry = DeliveryFile(delivery_id=archive.delivery_id, upload=source.location)
        if isinstance(found, Problem):
            entry.name, entry.state, entry.message = found.file, State.REFUSED, found.cause
            entry.entry = 0
        else:
            entry.name, entry.entry, entry.size_bytes = found.name, found.entry, found.size_bytes
        entries.append(entry)
    with transaction.atomic():
        if DeliveryFile.objects.filter(pk=archive.pk, state=State.RECEIVED).update(
            state=State.UNPACKED
        ):
            DeliveryFile.objects.bulk_create(entries)


def _describe(metadata: Metadata, plan: Plan) -> dict[str, Any]:
    actions = Counter(step.action for step in plan.steps)
    hashes = {audio.sha256 for step in plan.steps for audio in step.record.audio}
    wanted = [each for s in plan.steps if s.action is not Action.LOST for each in s.record.audio]
    damaged = damaged_masters(wanted)
    restoring = _("its stored copy is lost or damaged, and will be restored from this file")
    notes = [Problem(each.source.name, restoring) for each in wanted if each.sha256 in damaged]
    return {
        "counts": {
            **{action.value: actions[action] for action in Action},
            "without_audio": sum(map(waits_for_audio, plan.steps)),
            "new_masters": len(hashes - plan.known_hashes),
            "restored_masters": len(damaged),
            "moved_masters": len(plan.masters.of_kind(Change.MOVE)),
            "replaced_masters": len(plan.masters.of_kind(Change.REPLACE)),
        },
        "masters": [_line(line) for _verb, line in plan.masters.lines()],
        "money": [list(map(str, move)) for move in _money(plan)],
        "has_choice": bool(plan.masters.rivals),
        "master_changes": plan.masters.digest,
        "questions": [{"file": name, **asdict(question)} for name, question in metadata.questions],
        "refused": [_line(problem) for problem in plan.problems],
        "notes": [_line(problem) for problem in (*notes, *cautions(plan))],
        "changed": [line for step in plan.steps for line in _changes(step)],
        "created": [_creation(step) for step in plan.steps if step.action is Action.CREATE],
    }


def _money(plan: Plan) -> list[MoneyMove]:
    song_ids = songs_in_moves(plan)
    if not song_ids or plan.problems:
        return []
    try:
        return preview_money(song_ids, partial(try_moves, plan))
    except ValidationError:
        return []  # the catalogue has just changed, which the import will notice


def _line(problem: Problem) -> PreviewRow:
    return PreviewRow(problem.file, problem.place, problem.column, problem.cause)


def _changes(step: Step) -> Iterator[PreviewRow]:
    for column, old, new in differences(step):
        text = _("%(song)s: “%(old)s” becomes “%(new)s”") % {
            "song": step.song,
            "old": old,
            "new": new,
        }
        yield PreviewRow(step.record.file, step.record.place, column, text)


def _creation(step: Step) -> PreviewRow:
    facts = [stored_title(step), step.new.get("artist"), step.new.get("isrc"), album_in_words(step)]
    if not step.record.is_loose:
        facts += [audio.source.file_name for audio in step.record.audio] or [_("no audio yet")]
    return PreviewRow(step.record.file, step.record.place, "", " · ".join(filter(None, facts)))
