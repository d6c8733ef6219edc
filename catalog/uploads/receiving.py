"""Keep uploaded files until their delivery is imported or given up."""

import uuid
from collections.abc import Iterable
from datetime import timedelta
from functools import partial

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.ingest import limits
from catalog.models import Delivery, DeliveryFile
from catalog.text.folding import tidy
from portal.storage.checksums import sha256_of

KEEP_UNFINISHED = timedelta(days=7)
MAX_NAME_LENGTH = 1000
OPEN_STATES = (Delivery.State.RECEIVING, Delivery.State.PREVIEW)


def locked(delivery_id: int, *states: str) -> Delivery | None:
    """The delivery, held until the transaction ends, if it is in one of the states."""
    return Delivery.objects.select_for_update().filter(pk=delivery_id, state__in=states).first()


def receive_file(delivery: Delivery, name: str, content: "File[bytes]") -> None:
    """A file of the same name is replaced: that is how a sheet is corrected."""
    name = tidy(name)[-MAX_NAME_LENGTH:]
    if delivery.files.count() >= limits.MAX_FILES:
        raise ValidationError(_("An upload holds at most %(n)d files.") % {"n": limits.MAX_FILES})
    content.seek(0)
    facts = {"sha256": sha256_of(content), "size_bytes": content.size}
    stored_as = default_storage.save(f"uploads/{delivery.pk}/{uuid.uuid4().hex}", content)
    try:
        with transaction.atomic():
            _reopen(delivery)
            _forget(delivery, delivery.files.filter(name=name, entry=None))
            delivery.files.create(name=name, upload=stored_as, **facts)
    except BaseException:
        default_storage.delete(stored_as)
        raise


@transaction.atomic
def remove_file(file: DeliveryFile) -> None:
    _reopen(file.delivery)
    if file.entry is None:
        _forget(file.delivery, [file])
    else:
        file.delete()


@transaction.atomic
def discard_delivery(delivery: Delivery) -> None:
    if locked(delivery.pk, *OPEN_STATES, Delivery.State.READING):
        delete_uploads(delivery)
        delivery.delete()


def discard_abandoned_deliveries() -> None:
    for delivery in Delivery.objects.filter(updated_at__lt=timezone.now() - KEEP_UNFINISHED):
        discard_delivery(delivery)


def delete_uploads(delivery: Delivery) -> None:
    for name in set(delivery.files.values_list("upload", flat=True)):
        transaction.on_commit(partial(default_storage.delete, name))


def _reopen(delivery: Delivery) -> None:
    if not locked(delivery.pk, *OPEN_STATES):
        raise ValidationError(_("This upload takes no more changes."))
    delivery.state, delivery.preview, delivery.answers = Delivery.State.RECEIVING, {}, {}
    delivery.save()


def _forget(delivery: Delivery, files: Iterable[DeliveryFile]) -> None:
    for name in [str(file.upload) for file in files]:
        delivery.files.filter(upload=name).delete()  # with a ZIP's entries
        transaction.on_commit(partial(default_storage.delete, name))
