"""The index of the masters that may match now."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from uuid import UUID

from django.conf import settings

from catalog.batches import batched
from catalog.models import Master, Revision
from monitoring.masters.fingerprints import MasterLostError, load_fingerprint
from monitoring.models import LostMaster
from portal.storage.machines import may_be_several

if TYPE_CHECKING:
    from monitoring.engine.index.folder import Index


class _Opened(NamedTuple):
    folder: Path
    revision: UUID | None
    stamps: list[list[int] | None]
    masters: "Index"


_opened: _Opened | None = None


def current_index() -> "Index":
    """Costs one small query while neither the catalogue's masters nor the segments have changed."""
    global _opened
    state, last = (_folder(), Revision.current()), _opened
    if not last or (last.folder, last.revision) != state or last.stamps != _stamps(last.masters):
        index = _open_index()
        last = _opened = _Opened(*state, _stamps(index), index)
    return last.masters


def index_of(folder: Path, keys: Iterable[str]) -> "Index":
    """A master whose files are lost is left out, so that it does not stop all monitoring."""
    from monitoring.engine.index.folder import sync_index

    wanted = dict.fromkeys(keys)
    while True:
        try:
            return sync_index(folder, wanted, load_fingerprint)
        except MasterLostError as error:
            del wanted[error.sha256]


def note_lost(keys: list[str], needs_audio: bool = False) -> None:
    """Air is about to be matched without these masters."""
    for batch in batched(keys):
        masters = Master.objects.filter(sha256__in=batch).only("pk")
        lost = [LostMaster(master=master, needs_audio=needs_audio) for master in masters]
        LostMaster.objects.bulk_create(lost, ignore_conflicts=True)


def merge_segments() -> None:
    """Searches go on meanwhile, and change over at their next block, on every machine."""
    from monitoring.engine.index.folder import merge_index
    from monitoring.masters.sharing import publish_layout

    is_merged = merge_index(_folder(), _open_index().keys())
    is_published = may_be_several() and publish_layout(_folder())
    if is_merged or is_published:
        Revision.advance()


def _open_index() -> "Index":
    keys = list(Master.objects.matchable().values_list("sha256", flat=True))
    if may_be_several():
        from monitoring.masters.sharing import follow_layout

        follow_layout(_folder(), keys)
    index = index_of(_folder(), keys)
    note_lost([key for key in keys if key not in index])
    return index


def _folder() -> Path:
    return settings.AIRTALLY_HOME / "index"


def _stamps(index: "Index") -> list[list[int] | None]:
    """A segment is mapped, so a write to its file would reach the kernels unchecked."""
    from monitoring.engine.index.checksums import stamp

    return [stamp(segment.path) for segment in index.segments]
