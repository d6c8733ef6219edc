"""The index of the masters that may match now."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import UUID

from django.conf import settings

from catalog.models import Master, Revision
from monitoring.masters.fingerprints import MasterLostError, load_fingerprint

if TYPE_CHECKING:
    from monitoring.engine.index import Index


def current_index() -> "Index":
    """Costs one small query while the catalogue's masters have not changed."""
    return _index_at(settings.AIRTALLY_HOME / "index", Revision.current())


def index_of(folder: Path, keys: Iterable[str]) -> "Index":
    """A master whose files are lost is left out, so that it does not stop all monitoring."""
    from monitoring.engine.index import sync_index

    wanted = dict.fromkeys(keys)
    while True:
        try:
            return sync_index(folder, wanted, load_fingerprint)
        except MasterLostError as error:
            del wanted[error.sha256]


def merge_segments() -> None:
    """Searches go on meanwhile, and change over at their next block."""
    from monitoring.engine.index import merge_index

    if merge_index(settings.AIRTALLY_HOME / "index", current_index().keys()):
        Revision.advance()


@lru_cache(maxsize=1)
def _index_at(folder: Path, revision: UUID | None) -> "Index":
    return index_of(folder, Master.objects.matchable().values_list("sha256", flat=True))
