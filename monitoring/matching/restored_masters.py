"""What was made from a master follows when its audio is restored."""

from contextlib import suppress

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from catalog import storage
from catalog.models import Master, Revision
from catalog.recogniser import Analysis
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.masters.checking import drop_unless_agreeing
from monitoring.matching.lost_masters import compare_with_newer
from monitoring.matching.past_air import note_new_masters
from monitoring.models import LostMaster
from portal.storage.checksums import sha256_of_bytes
from portal.storage.stored_files import is_intact


def renew(master_id: int, analysis: Analysis) -> None:
    """A fingerprint may have been lost with the audio, or made again from the damaged bytes."""
    master = Master.objects.get(pk=master_id)
    _delete_prints(master)
    name = storage.fingerprint_name(master.sha256, analysis.fingerprint_version)
    is_sound = is_intact(str(master.fingerprint), sha256_of_bytes(analysis.fingerprint))
    storage.store(name, ContentFile(analysis.fingerprint))
    was_heard = is_sound or drop_unless_agreeing(
        master.sha256, Fingerprint.from_bytes(analysis.fingerprint)
    )
    with transaction.atomic():
        stored = Master.objects.filter(pk=master_id)
        stored.update(fingerprint=name, fingerprint_version=analysis.fingerprint_version)
        Revision.advance()
        was_lost, _by_model = LostMaster.objects.filter(master=master_id).delete()
        was_missed = (was_lost or not was_heard) and stored.matchable().exists()
        if was_missed:
            note_new_masters([master_id])  # air has been matched without it
    if was_missed:
        compare_with_newer(master_id)


def _delete_prints(master: Master) -> None:
    """They are made again when they are next needed."""
    with suppress(FileNotFoundError):
        for kind in default_storage.listdir("prints/")[0]:
            default_storage.delete(storage.print_name(master.sha256, kind))
