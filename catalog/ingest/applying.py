"""Write a plan's songs to the catalogue."""

from collections import Counter

from django.db import transaction
from django.utils import timezone

from catalog.conflicts.opening import open_conflict
from catalog.ingest.planning import Action, Plan, Sender, Step, plan_import
from catalog.ingest.reading import Metadata
from catalog.ingest.records import Audio
from catalog.models import Revision
from catalog.songs.albums import AlbumPlan
from catalog.songs.writing import write_songs
from catalog.text.file_names import file_key
from portal import audit


def preview_import(metadata: Metadata, audio: list[Audio], sender: Sender) -> Plan:
    plan = plan_import(metadata.records, audio, sender)
    plan.problems = sorted(metadata.problems + plan.problems, key=lambda problem: problem.order)
    plan.notes = metadata.notes + plan.notes
    _foresee_albums(plan)
    return plan


def _foresee_albums(plan: Plan) -> None:
    steps = [step for step in plan.steps if step.new]
    loose = {place for place, step in enumerate(steps) if step.record.is_loose}
    albums = AlbumPlan([(step.song, step.new) for step in steps], loose)
    for place, step in enumerate(steps):
        step.album = albums.album_at(place)
    plan.notes += [steps[at].record.problem("album", doubt) for at, doubt in albums.doubts.items()]


@transaction.atomic
def import_metadata(metadata: Metadata, audio: list[Audio], sender: Sender) -> Plan:
    """Write every row's song, or none if there is a problem or a question.

    The song of a loose file is written later, together with its master.
    """
    Revision.lock()
    plan = preview_import(metadata, audio, sender)
    steps = [step for step in plan.steps if not step.record.is_loose]
    if plan.problems or metadata.questions:
        return plan
    apply_steps(steps, sender)
    counts = Counter(step.action for step in steps)
    if counts[Action.CREATE] or counts[Action.CHANGE]:
        files = sorted({step.record.file for step in steps})
        details = {"created": counts[Action.CREATE], "changed": counts[Action.CHANGE]}
        audit.record(sender.actor, "catalog.import", ", ".join(files[:5]), **details)
    return plan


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
    for step in steps:
        if step.action is Action.CHANGE:
            audit.record(sender.actor, "song.import", step.song, old=step.old, new=step.new)
        if step.isrc_holder:
            open_conflict(sender.actor, step.song, step.isrc_holder, isrc=step.record.get("isrc"))
