"""A master may match only after it has been compared with all that match already."""

from collections import defaultdict

from django.db import transaction
from django.db.models import QuerySet

from catalog import signals
from catalog.batches import fetch_in
from catalog.conflicts.opening import contest, note_same_sound, offer_merge
from catalog.models import Conflict, Master, Revision
from catalog.recogniser import Twin, get_recogniser
from portal.tasks import enqueue

MASTERS_AT_ONCE = 200
_BY_SEVERITY = (Master.State.READY, Master.State.HELD, Master.State.LOST)


def check_new_masters() -> None:
    """Release or hold every master that waits. Safe to kill, and to run twice at once.

    One whose files are lost cannot be compared, and goes on waiting until they are back.
    """
    waiting = Master.objects.in_force().filter(state=Master.State.CHECKING)
    while True:
        revision = Revision.current()
        hashes = dict(waiting.values_list("pk", "sha256")[:MASTERS_AT_ONCE])
        if not hashes:
            return
        if lost := [pk for pk, sha256 in hashes.items() if get_recogniser().is_lost(sha256)]:
            waiting = waiting.exclude(pk__in=lost)
            continue
        ids = list(hashes)
        twins = get_recogniser().find_twins(ids)
        with transaction.atomic():
            Revision.lock()
            # Otherwise something became matchable that these were not compared with.
            if Revision.current() == revision:
                _decide(ids, twins)


def check_again(masters: QuerySet[Master]) -> None:
    """While these were not matching, somebody else may have registered the same sound."""
    if masters.update(state=Master.State.CHECKING):
        enqueue(check_new_masters)


def compare_sides(conflict: Conflict) -> None:
    """Before a ruling, find the two songs' other files that have the contested sound.

    The check of a new master passes over withdrawn files, and over those that come later.
    This takes a while, so call it outside a transaction.
    """
    masters = Master.objects.filter(song__in=conflict.sides).defer("waveform").in_bulk()
    listed = set(conflict.contested.values_list("master", flat=True))
    if not conflict.shared_s or masters.keys() <= listed:
        return
    readable = [pk for pk, each in masters.items() if not get_recogniser().is_lost(each.sha256)]
    twins = get_recogniser().find_twins(readable)
    pairs = [{twin.master, twin.other} for twin in twins if twin.other in masters]
    if listed:
        found = {pk for pair in pairs if pair & listed for pk in pair}
    else:
        found = {pk for pair in pairs if len({masters[i].song_id for i in pair}) > 1 for pk in pair}
    contest(conflict, [masters[pk] for pk in found])
    if found:
        # Of a conflict of release 0.1.0, every held file is listed, whichever conflict holds it.
        held = conflict.contested.filter(copy_name="", master__state=Master.State.HELD)
        held.filter(master__in=set(readable) - found).delete()


def offer_duplicates(master_ids: list[int]) -> None:
    """Offer to merge the songs of one label that these masters, which may match, now link."""
    matchable = Master.objects.matchable().select_related("song").defer("waveform")
    ids = list(fetch_in(matchable.values_list("pk", flat=True), "pk", master_ids))
    twins = get_recogniser().find_twins(ids) if ids else []
    with transaction.atomic():
        Revision.lock()
        masters = matchable.in_bulk([*ids, *(twin.other for twin in twins)])
        for twin in (twin for twin in twins if {twin.master, twin.other} <= masters.keys()):
            song, other = masters[twin.master].song, masters[twin.other].song
            if song != other and song.label_id == other.label_id:
                offer_merge(song, other, twin.shared_s)


def _decide(ids: list[int], twins: list[Twin]) -> None:
    rows = Master.objects.select_related("song").defer("waveform")
    masters = {m.pk: m for m in fetch_in(rows, "pk", [*ids, *(twin.other for twin in twins)])}
    shared_s: dict[int, dict[int, float]] = defaultdict(dict)
    for twin in twins:
        shared_s[twin.master][twin.other] = shared_s[twin.other][twin.master] = twin.shared_s
    for master in (masters[pk] for pk in ids):
        earlier = [masters[pk] for pk in sorted(shared_s[master.pk])]
        earned = {
            note_same_sound(None, master, other, shared_s[master.pk][other.pk])
            for other in earlier
            if other.state == Master.State.READY and other.song_id != master.song_id
        }
        master.state = max({Master.State.READY, *earned}, key=_BY_SEVERITY.index)
        master.save(update_fields=["state"])
    Revision.advance()
    if ready := [pk for pk in ids if masters[pk].state == Master.State.READY]:
        signals.masters_matchable.send(Master, master_ids=ready)
