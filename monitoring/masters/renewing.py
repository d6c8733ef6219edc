"""What was made from a master follows when its audio is restored."""

from contextlib import suppress

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from catalog import storage
from catalog.models import Master, Revision
from catalog.recogniser import Analysis
from catalog.songs.withdrawing import check_again
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.masters.checking import drop_unless_agreeing
from monitoring.masters.twins import find_twins
from monitoring.past_air import note_new_masters
from portal.checksums import sha256_of_bytes
from portal.stored_files import is_intact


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
        was_missed = not was_heard and stored.matchable().exists()
        if was_missed:
            note_new_masters([master_id])  # air has been matched without it
    if was_missed:
        # Nor were newer masters compared with it.
        newer = [twin.other for twin in find_twins([master_id]) if twin.other > master_id]
        check_again(Master.objects.matchable().filter(pk__in=newer))


def _delete_prints(master: Master) -> None:
    """They are made again when they are next needed."""
    with suppress(FileNotFoundError):
        for kind in default_storage.listdir("prints/")[0]:
            default_storage.delete(storage.print_name(master.sha256, kind))
