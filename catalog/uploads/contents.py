"""An upload's stored files, as the ingest sees files."""

from django.utils.translation import gettext as _

from catalog.ingest.planning import Sender
from catalog.ingest.reading import Metadata, read_metadata
from catalog.ingest.records import Audio, Record
from catalog.ingest.sources import Source
from catalog.models import Delivery, DeliveryFile
from portal.tables.options import read_options


def source_of(file: DeliveryFile) -> Source:
    return Source(file.name, str(file.upload), file.size_bytes, in_storage=True, entry=file.entry)


def audio_of(file: DeliveryFile) -> Audio:
    return Audio(source_of(file), file.sha256, file.tags)


def sender_of(delivery: Delivery) -> Sender:
    return Sender(delivery.created_by, delivery.label.name)


def contents_of(delivery: Delivery) -> tuple[Metadata, dict[Audio, DeliveryFile]]:
    documents = delivery.files.filter(state=DeliveryFile.State.READ)
    metadata = read_metadata(map(source_of, documents), read_options(delivery.answers))
    waiting = delivery.files.filter(state=DeliveryFile.State.WAITING)
    audio = {audio_of(file): file for file in waiting}
    if song := delivery.song:
        names = [each.source.name for each in audio]
        metadata.records.append(Record(str(song), _("upload"), file_names=names, uid=song.uid))
    return metadata, audio
