"""A stored block's fingerprint. One that is lost or damaged is made again from its audio."""

import logging

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from monitoring.air.storage_faults import LostFileError, open_stored
from monitoring.engine.errors import FingerprintError
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION, Fingerprint
from monitoring.engine.units import RATE
from monitoring.matching.faults import UnmatchableAirError
from monitoring.models import FingerprintBlock
from monitoring.published.air import Replay

logger = logging.getLogger(__name__)

# A block made again is about its old size, unless audio without a hash has been damaged.
LEAST_SHARE_OF_SIZE = 0.9


def load_fingerprint(block: FingerprintBlock) -> Fingerprint | None:
    """For a neighbour, which can be done without. A storage that is away is still an error."""
    try:
        return _read(block)
    except (LostFileError, FingerprintError) as error:
        if not block.provisional:  # those are replaced all the time
            logger.warning("The fingerprints in %s cannot be read: %s", block.file, error)
        return None


def require_fingerprint(block: FingerprintBlock, replay: Replay) -> Fingerprint | None:
    """None if the block has expired or been replaced. Raises UnmatchableAirError if it is lost."""
    try:
        return _read(block)
    except LostFileError as error:
        problem, lost_file = str(error), error.name
    except FingerprintError:
        problem, lost_file = "its file is damaged", ""
    stored = FingerprintBlock.objects.filter(pk=block.pk, provisional=False).exclude(file="")
    if (current := stored.first()) is None:
        return None
    if current.file.name != block.file.name:  # another worker has just made it again
        return require_fingerprint(current, replay)
    if fingerprint := _make_again(block, replay):
        logger.warning("%s was made again from its audio: %s", block, problem)
        return fingerprint
    raise UnmatchableAirError(f"{problem}, and no whole audio is kept to make it from", lost_file)


def _read(block: FingerprintBlock) -> Fingerprint:
    with open_stored(str(block.file)) as file:
        return Fingerprint.from_bytes(file.read(), block.start.timestamp())


def _make_again(block: FingerprintBlock, replay: Replay) -> Fingerprint | None:
    samples, length_s = replay.samples(block), (block.end - block.start).total_seconds()
    if not len(samples) or len(samples) / RATE < length_s - 1:
        return None
    fingerprint = next(fingerprint_blocks([samples], block.start.timestamp(), length_s + 1))
    data, old_name = fingerprint.to_bytes(), str(block.file)
    if len(data) < LEAST_SHARE_OF_SIZE * block.size_bytes:
        return None
    # Under another name, as the old file may yet come back.
    name = default_storage.save(f"{old_name.partition('.')[0]}.again.fp", ContentFile(data))
    unchanged = FingerprintBlock.objects.filter(pk=block.pk, file=old_name)
    if not unchanged.update(file=name, size_bytes=len(data), format_version=FORMAT_VERSION):
        default_storage.delete(name)
    elif name != old_name:
        default_storage.delete(old_name)
    return fingerprint
