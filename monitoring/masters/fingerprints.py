"""Stored fingerprints. One that is lost, damaged or of an old format is made again."""

import logging
from typing import TYPE_CHECKING

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from catalog import storage
from catalog.models import Master
from monitoring.air.storage_faults import open_stored, require_intact
from monitoring.engine.errors import AudioError, FingerprintError

if TYPE_CHECKING:
    from monitoring.engine.fingerprints.fingerprint import Fingerprint

logger = logging.getLogger(__name__)


class MasterLostError(Exception):
    """Neither the fingerprint nor the audio of a master can be read."""

    def __init__(self, sha256: str) -> None:
        super().__init__(sha256)
        self.sha256 = sha256


def open_master(master: Master) -> "File[bytes]":
    """Raises LostFileError if it is lost or damaged: what was made from it would pass for sound."""
    require_intact(master)
    return default_storage.open(str(master.file))


def load_fingerprint(sha256: str) -> "Fingerprint":
    from monitoring.engine.fingerprints.fingerprint import Fingerprint

    master = Master.objects.only("file", "file_name", "fingerprint", "sha256").get(sha256=sha256)
    try:
        with open_stored(str(master.fingerprint)) as file:
            return Fingerprint.from_bytes(file.read())
    except (FileNotFoundError, FingerprintError, ValueError):
        return _fingerprint_again(master)


def is_lost(sha256: str) -> bool:
    try:
        load_fingerprint(sha256)
    except MasterLostError:
        return True
    return False


def _fingerprint_again(master: Master) -> "Fingerprint":
    from monitoring.engine.fingerprints.extract import fingerprint_master
    from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION

    try:
        with open_master(master) as file:
            fingerprint = fingerprint_master(file)
    except (FileNotFoundError, AudioError, ValueError) as error:
        logger.error("master %s cannot be fingerprinted again: %s", master.file_name, error)
        raise MasterLostError(master.sha256) from error
    name = storage.fingerprint_name(master.sha256, FORMAT_VERSION)
    storage.store(name, ContentFile(fingerprint.to_bytes()))
    Master.objects.filter(pk=master.pk).update(fingerprint=name, fingerprint_version=FORMAT_VERSION)
    if master.fingerprint.name and master.fingerprint.name != name:
        default_storage.delete(master.fingerprint.name)
    return fingerprint
