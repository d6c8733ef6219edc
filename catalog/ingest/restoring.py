"""A master's file that is given again takes the place of a lost or damaged one."""

from collections.abc import Iterable

from django.core.files import File

from catalog.batches import fetch_in
from catalog.ingest.parallel import map_in_order
from catalog.ingest.problems import DeliveryError
from catalog.ingest.records import Audio
from catalog.models import Master
from catalog.recogniser import get_recogniser
from portal import audit
from portal.models import User
from portal.storage.stored_files import replace_file


def damaged_masters(audio: Iterable[Audio], jobs: int = 1) -> dict[str, Master]:
    """Those that these files would restore, by hash. Reads the stored copy of each known file."""
    rows = Master.objects.select_related("song").defer("waveform")
    known = list(fetch_in(rows, "sha256", {each.sha256 for each in audio}))
    intact = map_in_order(Master.is_intact, known, jobs)
    return {master.sha256: master for master, ok in zip(known, intact, strict=True) if not ok}


def restore_master(actor: User | None, master: Master, audio: Audio) -> DeliveryError | None:
    """The audio is replaced last, so that giving it once more finishes an interrupted run."""
    recogniser = get_recogniser()
    try:
        with audio.open() as file:
            recogniser.renew(master.pk, recogniser.analyse(file))
            replace_file(str(master.file), File(file))
    except DeliveryError as error:
        return error
    audit.record(actor, "master.restore", master.song, file=audio.source.file_name)
    return None


def advise_on_master(pk: str) -> str:
    """For `verify`."""
    name = Master.objects.values_list("file_name", flat=True).get(pk=pk)
    return f"giving “{name}” again mends this, by `airtally ingest` or an upload"
