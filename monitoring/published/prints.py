"""A master's print by a published method is made when it is first needed, and kept."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from uuid import UUID

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from catalog import storage
from catalog.models import Master, Revision
from monitoring.engine.errors import AudioError, FingerprintError
from monitoring.engine.fingerprints.extract import LONGEST_MASTER_S
from monitoring.masters.fingerprints import open_master
from monitoring.masters.index import note_lost
from monitoring.methods.choice import Choice
from monitoring.methods.clips import read_clip
from monitoring.methods.method import Catalogue, Method
from monitoring.methods.prints import Print

logger = logging.getLogger(__name__)


def print_name(method: Method, master: Master) -> str:
    return storage.print_name(master.sha256, method.print_kind)


def print_of(method: Method, master: Master) -> Print | None:
    """One that is damaged is made again. None if the master's audio is lost too."""
    name = print_name(method, master)
    try:
        with default_storage.open(name) as file:
            return Print.from_bytes(file.read())
    except FingerprintError:
        default_storage.delete(name)
    except FileNotFoundError:
        pass
    try:
        with open_master(master) as file:
            made = method.fingerprint(read_clip(file, LONGEST_MASTER_S))
    except (FileNotFoundError, AudioError) as error:
        logger.error("master %s has no %s print: %s", master.file_name, method.name, error)
        return None
    storage.store(name, ContentFile(made.to_bytes()))
    return made


def load_catalogue(
    method: Method, jobs: int = 1, on_master: Callable[[float], None] = lambda count: None
) -> Catalogue | None:
    """Of the masters that may match now; None if there are none."""
    masters = list(Master.objects.matchable().defer("waveform"))
    prints = {}
    pool = ThreadPoolExecutor(jobs)
    try:
        found = pool.map(lambda master: print_of(method, master), masters)
        for master, each in zip(masters, found, strict=True):
            if each is not None:
                prints[master.sha256] = each
            on_master(1)
    finally:
        pool.shutdown(cancel_futures=True)
    note_lost([each.sha256 for each in masters if each.sha256 not in prints], needs_audio=True)
    return method.catalogue(prints) if prints else None


def current_catalogue(choice: Choice) -> tuple[Method, Catalogue | None]:
    """Costs one small query while the masters have not changed."""
    return _catalogue_at(choice, settings.AIRTALLY_HOME, Revision.current())


def make_prints(name: str) -> None:
    """A task, so that a channel's first air need not wait for them."""
    method = Choice(name).load()
    for master in list(Master.objects.matchable()):
        if not default_storage.exists(print_name(method, master)):
            print_of(method, master)


@lru_cache(maxsize=5)
def _catalogue_at(
    choice: Choice, home: Path, revision: UUID | None
) -> tuple[Method, Catalogue | None]:
    method = choice.load()
    return method, load_catalogue(method)
