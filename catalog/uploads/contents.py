"""An upload's stored files, as the ingest sees files."""

from django.utils.translation import gettext as _

from catalog.ingest.master_changes import NewAudio, Wishes
from catalog.ingest.planning import Sender
from catalog.ingest.problems import Problem
from catalog.ingest.reading import Metadata, read_metadata
from catalog.ingest.records import Audio, Record
from catalog.ingest.sources import Source
from catalog.models import Delivery, DeliveryFile
from portal.storage.stored_files import is_intact
from portal.tables.options import read_options

NEW_AUDIO_OPTION = "masters"


def source_of(file: DeliveryFile) -> Source:
    return Source(file.name, str(file.upload), file.size_bytes, in_storage=True, entry=file.entry)


def audio_of(file: DeliveryFile) -> Audio:
    return Audio(source_of(file), file.sha256, file.tags)


def fault_of(file: DeliveryFile) -> str:
    """Empty if it is as it was received. A ZIP's entry is checked as it is unpacked."""
    if file.entry is not None or not file.sha256 or is_intact(str(file.upload), file.sha256):
        return ""
    return _("it was lost or damaged in storage: send it again")


def sender_of(delivery: Delivery) -> Sender:
    return Sender(delivery.created_by, delivery.label.name)


def wishes_of(delivery: Delivery) -> Wishes:
    song = delivery.song
    song_id = song.merged_into_id or song.pk if song else None
    new_audio = delivery.answers.get(NEW_AUDIO_OPTION, NewAudio.BY_SOUND)
    return Wishes(new_audio, song_id, delivery.replaces_id)


def contents_of(delivery: Delivery) -> tuple[Metadata, dict[Audio, DeliveryFile]]:
    documents = delivery.files.filter(state=DeliveryFile.State.READ)
    faults = {file: fault_of(file) for file in documents}
    intact = [source_of(file) for file, fault in faults.items() if not fault]
    metadata = read_metadata(intact, read_options(delivery.answers))
    metadata.problems += [Problem(file.name, fault) for file, fault in faults.items() if fault]
    waiting = delivery.files.filter(state=DeliveryFile.State.WAITING)
    audio = {audio_of(file): file for file in waiting}
    if song := delivery.song:
        names = [each.source.name for each in audio]
        metadata.records.append(Record(str(song), _("upload"), file_names=names, uid=song.uid))
    return metadata, audio
