"""Read an upload and say what importing it would do."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from catalog.ingest.applying import preview_import
from catalog.ingest.archives import list_archive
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
from catalog.uploads.contents import contents_of, fault_of, sender_of, source_of
from catalog.uploads.receiving import OPEN_STATES, locked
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
        current.state, current.preview = Delivery.State.READING, {}
        current.save()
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
    finally:
        close_archives()
    plan = preview_import(metadata, list(audio), sender_of(delivery))
    preview = describe(metadata, plan)  # which reads stored masters, so nothing is locked yet
    with transaction.atomic():
        if locked(delivery_id, Delivery.State.READING):
            show_preview(delivery, preview)


def show_preview(delivery: Delivery, preview: dict[str, Any]) -> None:
    delivery.state, delivery.preview = Delivery.State.PREVIEW, preview
    delivery.save()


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


def describe(metadata: Metadata, plan: Plan) -> dict[str, Any]:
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
        },
        "questions": [{"file": name, **asdict(question)} for name, question in metadata.questions],
        "refused": [_line(problem) for problem in plan.problems],
        "notes": [_line(problem) for problem in (*notes, *cautions(plan))],
        "changed": [line for step in plan.steps for line in _changes(step)],
        "created": [_creation(step) for step in plan.steps if step.action is Action.CREATE],
    }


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
