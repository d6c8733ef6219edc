"""A second opinion: each method looks for a play's song in the play's audio."""

from collections.abc import Iterable
from datetime import timedelta
from statistics import median
from typing import TYPE_CHECKING, Any

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from monitoring.channels.locking import lock_channel
from monitoring.engine.errors import AudioError
from monitoring.engine.units import RATE
from monitoring.methods.choice import NAMES, Choice, MethodError
from monitoring.models import Clip, Opinion, Play
from monitoring.proof.air import segments_of
from portal.tasks import enqueue

if TYPE_CHECKING:
    from monitoring.engine.arrays import Floats
    from monitoring.methods.method import Hit

FOUND_SHARE = 0.5
LONGEST_HEARD_S = 600
ABANDONED = timedelta(minutes=15)


def opinions_on(play: Play) -> QuerySet[Opinion]:
    """Those that still stand."""
    lost = Q(verdict=Opinion.Verdict.PENDING, asked_at__lt=timezone.now() - ABANDONED)
    return play.opinions.filter(song=play.song_id, start=play.start, end=play.end).exclude(lost)


def has_audio(play: Play) -> bool:
    return Clip.objects.filter(play=play).exists() or bool(segments_of(play))


@transaction.atomic
def ask_for_opinions(play: Play) -> None:
    """Of the methods that have not given one, and are not about to."""
    lock_channel(play.channel_id)
    standing = opinions_on(play).exclude(verdict=Opinion.Verdict.NONE)
    given = set(standing.values_list("method", flat=True))
    if missing := [name for name in NAMES if name not in given]:
        play.opinions.filter(method__in=missing).delete()
        Opinion.objects.bulk_create(
            Opinion(play=play, method=name, song_id=play.song_id, start=play.start, end=play.end)
            for name in missing
        )
        enqueue(give_opinions, play.pk)


def give_opinions(play_id: int) -> None:
    pending = Opinion.objects.filter(play=play_id, verdict=Opinion.Verdict.PENDING)
    if (play := Play.objects.filter(pk=play_id).first()) is None or not pending.exists():
        return
    try:
        air = _air_of(play)
    except (AudioError, FileNotFoundError):
        pending.update(verdict=Opinion.Verdict.NONE, note="the audio of the play is not kept")
        return
    for name in list(pending.values_list("method", flat=True)):
        try:
            outcome = _judge(name, play, air)
        except (AudioError, MethodError) as error:
            outcome = {"verdict": Opinion.Verdict.NONE, "note": str(error)}
        pending.filter(method=name).update(**outcome)


def _air_of(play: Play) -> "Floats":
    from monitoring.engine.audio.decode import stream_audio
    from monitoring.proof.clips import clip_of
    from monitoring.proof.tape import Tape

    if (clip := clip_of(play)) is None:
        raise FileNotFoundError
    length_s = min(LONGEST_HEARD_S, (play.end - play.start).total_seconds())
    with default_storage.open(str(clip.audio)) as file:
        return Tape(stream_audio(file)).read((play.start - clip.start).total_seconds(), length_s)


def _judge(name: str, play: Play, air: "Floats") -> dict[str, Any]:
    from monitoring.published.prints import print_of

    method = Choice(name).load()
    method.check_clip(air)
    masters = [play.master] if play.master else list(play.song.masters.all())
    prints = {m.sha256: each for m in masters if (each := print_of(method, m)) is not None}
    if not prints:
        raise AudioError("the song has no master that can be read")
    hits, heard_s = method.catalogue(prints).search(air), len(air) / RATE
    found_s = min(heard_s, _covered_s(hits))
    rates = [hit.ber for hit in hits if hit.ber is not None]
    verdict = Opinion.Verdict.FOUND if found_s >= FOUND_SHARE * heard_s else Opinion.Verdict.PARTLY
    return {
        "verdict": verdict if hits else Opinion.Verdict.NOT_FOUND,
        "heard_s": heard_s,
        "found_s": found_s,
        "ber": median(rates) if rates else None,
    }


def _covered_s(hits: "Iterable[Hit]") -> float:
    covered_s = reached_s = 0.0
    for hit in sorted(hits, key=lambda hit: hit.start_s):
        covered_s += max(0.0, hit.end_s - max(hit.start_s, reached_s))
        reached_s = max(reached_s, hit.end_s)
    return covered_s
