"""The slow part of a preview: listening to new audio, and trying the moves. It holds no lock."""

from collections.abc import Iterator
from functools import partial

from catalog.ingest.applying import preview_import
from catalog.ingest.master_changes import Change, Likeness, MasterPlan, Wishes
from catalog.ingest.parallel import map_in_order
from catalog.ingest.planning import Plan, Sender
from catalog.ingest.reading import Metadata
from catalog.ingest.records import Audio
from catalog.ingest.registering import prepare_master
from catalog.models import Master, Song
from catalog.recogniser import Analysis, get_recogniser
from catalog.songs.moving import move_masters


def foresee_import(
    metadata: Metadata, audio: list[Audio], sender: Sender, wishes: Wishes, jobs: int = 1
) -> tuple[Plan, Likeness | None]:
    likeness = None
    while True:
        plan = preview_import(metadata, audio, sender, wishes, likeness)
        if not plan.masters.must_listen or plan.problems or metadata.questions:
            return plan, likeness
        likeness = _listen(plan.masters, jobs)


def _listen(plan: MasterPlan, jobs: int) -> Likeness:
    files = {arrival.sha256: arrival.audio for arrival in plan.arrivals}
    recogniser = get_recogniser()  # imported once, before the workers fork

    def analysed() -> Iterator[tuple[str, Analysis | None]]:
        new = [audio for audio in files.values() if audio]
        results = map_in_order(partial(prepare_master, keep=False), new, jobs)
        for audio, result in zip(new, results, strict=True):
            if isinstance(result, Analysis):
                yield audio.sha256, result
        yield from ((sha256, None) for sha256, audio in files.items() if not audio)

    lost, sharing = recogniser.find_shared_sound(analysed(), plan.rivals)
    return Likeness([*files, *plan.rivals], lost, sharing)


def songs_in_moves(plan: Plan) -> set[int]:
    moves = plan.masters.of_kind(Change.MOVE)
    return {pk for move in moves for pk in (move.master.song_id, move.song.pk) if pk}


def try_moves(plan: Plan) -> None:
    """For `preview_change`, which takes it back. A new song has no shares, nor has its stand-in."""
    targets = {}
    for move in plan.masters.of_kind(Change.MOVE):
        master = Master.objects.get(pk=move.master.pk)
        if move.song.pk:
            targets[master] = Song.objects.get(pk=move.song.pk)
        else:
            kind = move.cause.record.get("kind") or Song.Kind.MUSIC
            targets[master] = Song.objects.create(title=move.title, kind=kind, label=master.label)
    move_masters(None, targets)
