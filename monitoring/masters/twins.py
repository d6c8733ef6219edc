"""Find the masters that are the same recording as a new one.

The peak index proposes places and the stored MFCC words judge them. A copy has neither changed
speed nor been buried, so one narrow search does, at a small part of the cost of searching air.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from django.conf import settings

from catalog.models import Master, Song
from catalog.recogniser import Analysis, Twin
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.index.folder import Index
from monitoring.engine.index.triplets import ANCHOR_FRAME, FURTHEST_FOLLOWER_FRAMES, find_triplets
from monitoring.engine.search.lookup import ChangeRange
from monitoring.engine.search.votes import find_candidates
from monitoring.engine.units import FRAMES_PER_S, WORDS_PER_FRAME
from monitoring.masters.fingerprints import MasterLostError, load_fingerprint
from monitoring.masters.index import current_index, index_of
from monitoring.masters.overlap import (
    Side,
    WordOffset,
    have_sound_in_common,
    is_same_recording,
    measure_overlap,
)

WINDOW_FRAMES = round(6 * FRAMES_PER_S)
RANK_LIMIT, FAN = 1, 4
UNCHANGED = ChangeRange(
    lowest_pitch_octaves=-0.01,
    highest_pitch_octaves=0.01,
    slowest_octaves=-0.05,
    fastest_octaves=0.05,
    most_entries=400,
)


def find_twins(master_ids: Sequence[int]) -> list[Twin]:
    new = list(Master.objects.filter(pk__in=master_ids).select_related("song").defer("waveform"))
    indexes = [
        current_index(),
        index_of(settings.AIRTALLY_HOME / "index-new", [m.sha256 for m in new]),
    ]
    return [twin for m in new if m.sha256 in indexes[-1] for twin in _twins_of(m, indexes)]


def find_shared_sound(
    files: Iterable[tuple[str, Analysis | None]], masters: Collection[str]
) -> tuple[list[str], dict[str, list[str]]]:
    """Only these masters are indexed, so that their copies on other songs cannot outvote them."""
    sharing = {}
    with TemporaryDirectory(prefix="airtally-index-") as folder:
        index = index_of(Path(folder), masters)
        for sha256, analysis in files:
            with suppress(MasterLostError):
                own = Fingerprint.from_bytes(analysis.fingerprint) if analysis else None
                overlaps = _overlaps(sha256, own or load_fingerprint(sha256), [index])
                sharing[sha256] = [key for key, sides in overlaps if have_sound_in_common(sides[0])]
        return [key for key in masters if key not in index], sharing


def _twins_of(master: Master, indexes: list[Index]) -> Iterator[Twin]:
    for key, sides in _overlaps(master.sha256, load_fingerprint(master.sha256), indexes):
        if not is_same_recording(*sides, both_music=True):
            continue
        other_id, kind = Master.objects.values_list("pk", "song__kind").get(sha256=key)
        if is_same_recording(*sides, both_music=kind == master.song.kind == Song.Kind.MUSIC):
            yield Twin(master.pk, other_id, sides[0].shared_s)


def _overlaps(
    own_key: str, fingerprint: Fingerprint, indexes: list[Index]
) -> Iterator[tuple[str, tuple[Side, Side]]]:
    triplets = find_triplets(fingerprint.peaks, RANK_LIMIT, FAN, FURTHEST_FOLLOWER_FRAMES)
    for index in filter(len, indexes):
        for key, offsets in _proposals(index, fingerprint, triplets).items():
            if key != own_key:
                yield key, measure_overlap(fingerprint.words, index.reference(key).words, offsets)


def _proposals(
    index: Index, fingerprint: Fingerprint, triplets: np.ndarray
) -> dict[str, list[WordOffset]]:
    starts = np.arange(0, fingerprint.duration_s * FRAMES_PER_S, WINDOW_FRAMES)
    proposals = defaultdict(list)
    for window in np.split(triplets, triplets[:, ANCHOR_FRAME].searchsorted(starts[1:])):
        for key, alignment in find_candidates(index, window, UNCHANGED):
            shift = (alignment.master_frame - alignment.air_frame) * WORDS_PER_FRAME
            proposals[key].append(
                WordOffset(round(alignment.air_frame * WORDS_PER_FRAME), round(shift))
            )
    return proposals
