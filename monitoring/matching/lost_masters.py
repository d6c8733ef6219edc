"""Air is matched without a master that is lost. When it is back, that air is searched for it."""

from django.db import transaction

from catalog.conflicts.checking import check_again
from catalog.models import Master, Revision
from monitoring.masters.fingerprints import is_lost
from monitoring.masters.twins import find_twins
from monitoring.matching.past_air import note_new_masters
from monitoring.models import LostMaster


def recover_masters() -> None:
    LostMaster.objects.exclude(master__in=Master.objects.matchable()).delete()
    for lost in LostMaster.objects.select_related("master"):
        master = lost.master
        if not master.is_intact() if lost.needs_audio else is_lost(master.sha256):
            continue
        with transaction.atomic():
            lost.delete()
            Revision.advance()
            note_new_masters([master.pk])
        compare_with_newer(master.pk)


def compare_with_newer(master_id: int) -> None:
    """Masters that came while this one was lost were not compared with it."""
    newer = [twin.other for twin in find_twins([master_id]) if twin.other > master_id]
    check_again(Master.objects.matchable().filter(pk__in=newer))
