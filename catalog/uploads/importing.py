"""Import an upload whose preview was accepted. Every task may run twice."""

from django.db import transaction

from catalog.batches import batched
from catalog.conflicts.checking import check_new_masters
from catalog.ingest.applying import import_metadata
from catalog.ingest.master_changes import Change, Likeness
from catalog.ingest.planning import Action, Sender
from catalog.ingest.problems import DeliveryError
from catalog.ingest.registering import (
    Outcome,
    lost_outcome,
    prepare_master,
    register_master,
    with_findings,
)
from catalog.ingest.restoring import restore_master
from catalog.ingest.sources import close_archives
from catalog.models import Delivery, DeliveryFile, Master
from catalog.uploads.contents import audio_of, contents_of, sender_of, wishes_of
from catalog.uploads.previewing import read_again
from catalog.uploads.receiving import delete_uploads, locked
from portal.models import User
from portal.tasks import enqueue

State = DeliveryFile.State
FILES_A_TASK = 8


@transaction.atomic
def accept_preview(actor: User, delivery: Delivery) -> None:
    current = locked(delivery.pk, Delivery.State.PREVIEW)
    if current and not current.preview["refused"] and not current.preview["questions"]:
        current.state, current.created_by = Delivery.State.IMPORTING, actor
        current.save()
        enqueue(import_delivery, delivery.pk)


def import_delivery(delivery_id: int) -> None:
    try:
        with transaction.atomic():
            delivery = locked(delivery_id, Delivery.State.IMPORTING)
            if delivery and "created" in delivery.preview:
                _write_songs(delivery)
    finally:
        close_archives()
    queued = DeliveryFile.objects.filter(delivery=delivery_id, state=State.QUEUED)
    for ids in batched(list(queued.values_list("pk", flat=True)), FILES_A_TASK):
        enqueue(register_files, delivery_id, ids)
    _finish(delivery_id)


def register_files(delivery_id: int, file_ids: list[int]) -> None:
    sender = sender_of(Delivery.objects.defer("preview").get(pk=delivery_id))
    files = DeliveryFile.objects.filter(pk__in=file_ids)
    try:
        for file in files.filter(state=State.QUEUED):
            _register(file, sender)
    finally:
        close_archives()
    check_new_masters()
    recorded = files.filter(state__in=[State.CHECKING, State.UNCHANGED, State.RESTORED])
    for file in recorded.select_related("song"):
        state = State.REGISTERED if file.state == State.CHECKING else State(file.state)
        _note(file, with_findings(Outcome(state, song=file.song), file.sha256))
    _finish(delivery_id)


def _write_songs(delivery: Delivery) -> None:
    metadata, files = contents_of(delivery)
    heard, foreseen = delivery.preview.get("likeness"), delivery.preview.get("master_changes", [])
    sender, wishes = sender_of(delivery), wishes_of(delivery)
    likeness = Likeness(*heard) if heard else None
    plan = import_metadata(metadata, list(files), sender, wishes, likeness, foreseen)
    if not plan.is_written:  # the catalogue has changed since the preview
        read_again(delivery)
        return
    moved = {move.master.sha256 for move in plan.masters.of_kind(Change.MOVE)}
    replacing = plan.masters.replaced_by_new_files()
    for audio, file in files.items():
        if audio.sha256 in moved or audio.sha256 in replacing:
            file.was_moved, file.replaces = audio.sha256 in moved, replacing.get(audio.sha256, [])
            file.save(update_fields=["was_moved", "replaces"])
    for step in plan.steps:
        queued = Outcome(State.QUEUED, song=None if step.record.is_loose else step.song)
        for audio in step.record.audio:
            _note(files[audio], lost_outcome() if step.action is Action.LOST else queued)
    delivery.preview = {"counts": delivery.preview["counts"]}
    delivery.save()


def _register(file: DeliveryFile, sender: Sender) -> None:
    audio = audio_of(file)
    master = Master.objects.filter(sha256=audio.sha256).first()
    analysis = None if master else prepare_master(audio)
    is_damaged = master is not None and not master.is_intact()
    if master and is_damaged:
        analysis = restore_master(sender.actor, master, audio)
    with transaction.atomic():
        if not DeliveryFile.objects.select_for_update().filter(pk=file.pk, state=State.QUEUED):
            return
        if isinstance(analysis, DeliveryError):
            _note(file, Outcome(State.REFUSED, str(analysis)))
            return
        outcome = register_master(audio, analysis, sender, file.song_id, file.replaces)
        if outcome.state == State.REGISTERED:
            outcome = outcome._replace(state=State.CHECKING)
        elif outcome.state == State.UNCHANGED and is_damaged:
            outcome = outcome._replace(state=State.RESTORED)
        elif file.was_moved:
            outcome = outcome._replace(state=State.MOVED)
        _note(file, outcome)


def _note(file: DeliveryFile, outcome: Outcome) -> None:
    DeliveryFile.objects.filter(pk=file.pk).update(**outcome._asdict())


@transaction.atomic
def _finish(delivery_id: int) -> None:
    delivery = locked(delivery_id, Delivery.State.IMPORTING)
    busy = [State.WAITING, State.QUEUED, State.CHECKING]
    if delivery and not delivery.files.filter(state__in=busy).exists():
        delivery.state = Delivery.State.DONE
        delivery.save()
        delete_uploads(delivery)
