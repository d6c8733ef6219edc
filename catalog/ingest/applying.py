"""Write a plan's songs to the catalogue."""

from collections import Counter

from django.db import transaction
from django.utils import timezone

from catalog.conflicts.opening import note_same_isrc
from catalog.ingest.master_changes import Change, Digest, Likeness, MasterPlan, Wishes
from catalog.ingest.placing import place_masters
from catalog.ingest.planning import Action, Plan, Sender, Step, plan_import
from catalog.ingest.reading import Metadata
from catalog.ingest.records import Audio
from catalog.models import Revision
from catalog.songs.albums import AlbumPlan
from catalog.songs.lapsing import follow_isrcs
from catalog.songs.moving import move_masters
from catalog.songs.withdrawing import set_master_withdrawn
from catalog.songs.writing import write_songs
from catalog.text.file_names import file_key
from portal import audit


def preview_import(
    metadata: Metadata,
    audio: list[Audio],
    sender: Sender,
    wishes: Wishes,
    likeness: Likeness | None,
) -> Plan:
    plan = plan_import(metadata.records, audio, sender)
    plan.problems = sorted(metadata.problems + plan.problems, key=lambda problem: problem.order)
    plan.notes = metadata.notes + plan.notes
    _foresee_albums(plan)
    place_masters(plan, wishes, likeness)
    return plan


def _foresee_albums(plan: Plan) -> None:
    steps = [step for step in plan.steps if step.new]
    loose = {place for place, step in enumerate(steps) if step.record.is_loose}
    albums = AlbumPlan([(step.song, step.new) for step in steps], loose)
    for place, step in enumerate(steps):
        step.album = albums.album_at(place)
    plan.notes += [steps[at].record.problem("album", doubt) for at, doubt in albums.doubts.items()]


@transaction.atomic
def import_metadata(
    metadata: Metadata,
    audio: list[Audio],
    sender: Sender,
    wishes: Wishes,
    likeness: Likeness | None,
    foreseen: Digest,
) -> Plan:
    """Write every row's song, or none if there is a problem or a question.

    Nor is anything written unless the changes to masters are exactly those that were `foreseen`.
    The song of a loose file is written later, together with its master.
    """
    Revision.lock()
    plan = preview_import(metadata, audio, sender, wishes, likeness)
    steps = [step for step in plan.steps if not step.record.is_loose]
    if plan.problems or metadata.questions:
        return plan
    if plan.masters.must_listen or plan.masters.digest != foreseen:
        return plan
    apply_steps(steps, sender)
    _change_masters(plan.masters, sender)
    plan.is_written = True
    counts = Counter(step.action for step in steps)
    if counts[Action.CREATE] or counts[Action.CHANGE]:
        files = sorted({step.record.file for step in steps})
        details = {"created": counts[Action.CREATE], "changed": counts[Action.CHANGE]}
        audit.record(sender.actor, "catalog.import", ", ".join(files[:5]), **details)
    return plan


def _change_masters(plan: MasterPlan, sender: Sender) -> None:
    if moves := plan.of_kind(Change.MOVE):
        move_masters(sender.actor, {move.master: move.song for move in moves})
    for change in plan.changes:
        if change.kind is not Change.REPLACE:
            set_master_withdrawn(sender.actor, change.master, withdrawn=False)
        elif not change.cause.audio:  # a new file must be registered first
            set_master_withdrawn(sender.actor, change.master, withdrawn=True)


def apply_steps(steps: list[Step], sender: Sender) -> None:
    written = []
    for step in (step for step in steps if step.action is not Action.LOST):
        song, record = step.song, step.record
        if step.action is Action.CREATE and record.withdrawn:
            song.withdrawn_at = timezone.now()
        if record.file_names and step.action is not Action.KEEP:
            song.expected_file = record.file_names[0]
            song.expected_file_key = file_key(song.expected_file)
        if step.action is not Action.KEEP:
            written.append(step)
    if written:
        write_songs((step.song, step.new) for step in written)
    stored = (step for step in steps if step.action in (Action.CHANGE, Action.KEEP))
    follow_isrcs(
        sender.actor,
        {s.song: s.record.get("isrc") for s in stored if s.isrc_holder or "isrc" in s.new},
    )
    for step in steps:
        if step.action is Action.CHANGE and step.new:
            audit.record(sender.actor, "song.import", step.song, old=step.old, new=step.new)
        if step.isrc_holder:
            note_same_isrc(sender.actor, step.song, step.isrc_holder, step.record.get("isrc"))
