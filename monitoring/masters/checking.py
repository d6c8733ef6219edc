"""`verify`: the index holds exactly what the masters' fingerprints give."""

import filecmp
import json
import struct
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from django.conf import settings

from catalog.models import Master, Revision
from monitoring.air.storage_faults import StorageAwayError
from monitoring.engine.errors import FingerprintError
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.index.segment import IndexSegment, Reference, write_segment
from monitoring.masters.fingerprints import MasterLostError, load_fingerprint
from monitoring.masters.index import current_index
from monitoring.stored import FINGERPRINT_VERSION, INDEX_VERSION
from portal.operations.verifying.inspection import Inspection

_UNREADABLE = (ValueError, KeyError, TypeError, IndexError, OverflowError, struct.error)


def read_fingerprint(contents: bytes) -> None:
    Fingerprint.from_bytes(contents)


def remake(master_pk: str) -> bool:
    try:
        load_fingerprint(Master.objects.get(pk=master_pk).sha256)
    except (MasterLostError, StorageAwayError):
        return False
    return True


def check_index(inspection: Inspection) -> str:
    """A master that is not in it yet is no fault: the index catches up before every search."""
    folder = settings.AIRTALLY_HOME / "index"
    try:
        unchecked = _listed(folder)
    except _UNREADABLE:
        inspection.fault(
            "index/manifest.json is damaged", partial(_rebuild, folder / "manifest.json")
        )
        unchecked = []
    held: set[str] = set()
    for path in unchecked:
        try:
            segment = IndexSegment(path)
            held.update(segment.keys)
            finding = "" if inspection.quick else _compare(segment)
        except FileNotFoundError:
            finding = "is missing"
        except _UNREADABLE:
            finding = "is damaged"
        if finding and path in _listed(folder):  # or a merge has just replaced it
            inspection.fault(f"index/{path.name} {finding}", partial(_rebuild, path))
    matchable = set(Master.objects.matchable().values_list("sha256", flat=True))
    later = "; the rest are added at the next search" if matchable - held else ""
    return f"{len(matchable & held):,} of {len(matchable):,} masters{later}"


def drop_unless_agreeing(key: str, fingerprint: Fingerprint) -> bool:
    """Whether the index holds this fingerprint. A segment that holds another one is deleted."""
    with suppress(FileNotFoundError, *_UNREADABLE):  # the next search builds that part again
        for segment in map(IndexSegment, _listed(settings.AIRTALLY_HOME / "index")):
            if key in segment.keys:
                if _is_same(segment.reference(segment.keys.index(key)), fingerprint):
                    return True
                segment.path.unlink()
    return False


def _listed(folder: Path) -> list[Path]:
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
    except FileNotFoundError:
        return []
    is_current = manifest["version"] == [FINGERPRINT_VERSION, INDEX_VERSION]
    return [folder / name for name in manifest["segments"]] if is_current else []


def _compare(segment: IndexSegment) -> str:
    """Each master with its fingerprint, and then the whole with a segment built anew from them."""
    for number, key in enumerate(segment.keys):
        master = Master.objects.only("fingerprint", "file_name").filter(sha256=key).first()
        if master is None:
            return "holds a master that is not in the catalogue"
        if not _agrees(segment.reference(number), master):
            return f"disagrees with the fingerprint of {master.file_name}"
    with tempfile.TemporaryDirectory(dir=settings.AIRTALLY_HOME / "tmp") as folder:
        rebuilt = Path(folder) / "segment"
        write_segment(rebuilt, map(segment.reference, range(len(segment.keys))))
        return "" if filecmp.cmp(rebuilt, segment.path, shallow=False) else "is damaged"


def _agrees(reference: Reference, master: Master) -> bool:
    try:
        with master.fingerprint.open("rb") as file:
            fingerprint = Fingerprint.from_bytes(file.read())
    except (FileNotFoundError, FingerprintError):
        return True  # the check of the files names this
    return _is_same(reference, fingerprint)


def _is_same(reference: Reference, fingerprint: Fingerprint) -> bool:
    held: list[np.ndarray] = list(reference[2:])
    stored: list[np.ndarray] = [*fingerprint.peaks, fingerprint.words]
    is_as_long = reference.duration_s == fingerprint.duration_s
    return is_as_long and all(map(np.array_equal, held, stored))


def _rebuild(path: Path) -> None:
    path.unlink(missing_ok=True)
    Revision.advance()  # so that running workers let go of it too
    current_index()
