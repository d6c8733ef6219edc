"""The stored files against the rows that name them."""

import hashlib
from datetime import timedelta
from functools import partial

from django.core.files.storage import default_storage
from django.utils import timezone
from django.utils.module_loading import import_string

from portal import registry
from portal.inventory import Inventory, NamedFile, names_in_storage, open_inventory
from portal.progress import progress_bar
from portal.stored_files import begins_with_zeros
from portal.verifying.inspection import Inspection

# A file is written before its row, and an import may be long between the two.
STRAY_KEPT = timedelta(days=1)


def check_files(inspection: Inspection) -> str:
    with open_inventory() as inventory:
        inventory.list_again()
        total = inventory.count_unread()
        unnamed = [name for name in names_in_storage() if name not in inventory]
        is_in_doubt = _read_files(inspection, inventory) or bool(unnamed)
        while is_in_doubt:
            inventory.list_again()
            is_in_doubt = _read_files(inspection, inventory)
        for file in inventory.lost():
            _report(inspection, file, "is missing")
        for name in unnamed:
            if name not in inventory:
                # With a database that names no file at all, it is the database that is wrong.
                _report_stray(inspection, name, may_delete=total > 0)
    return f"{total:,} named by the database"


def _read_files(inspection: Inspection, inventory: Inventory) -> bool:
    """Whether a file was missed that may have been deleted on purpose."""
    is_in_doubt = False
    with progress_bar("Checking files", inventory.count_unread()) as advance:
        for file in inventory.unread():
            advance(1)
            try:
                difference = _examine(file, inspection.quick)
            except FileNotFoundError:
                is_in_doubt |= inventory.mark_missed(file)
                continue
            except (OSError, ValueError) as error:
                difference = f"cannot be read: {getattr(error, 'strerror', None) or error}"
            inventory.mark_read(file)
            if difference:
                _report(inspection, file, difference)
    return is_in_doubt


def _examine(file: NamedFile, quick: bool) -> str:
    size_bytes = default_storage.size(file.name)
    facts = registry.files.get(file.field, registry.FileFacts())
    if not size_bytes and file.size_bytes is None:
        return "is empty"
    can_be_checked = file.sha256 or facts.reader or facts.has_header
    if (difference := file.difference(size_bytes)) or quick or not can_be_checked:
        return difference
    with default_storage.open(file.name) as content:
        if facts.reader:
            import_string(facts.reader)(content.read())
            return ""
        if not file.sha256:
            return "is damaged: it begins with zeros" if begins_with_zeros(content) else ""
        digest = hashlib.sha256()
        for piece in content.chunks():
            digest.update(piece)
    return file.difference(size_bytes, digest.hexdigest())


def _report(inspection: Inspection, file: NamedFile, finding: str) -> None:
    facts = registry.files.get(file.field, registry.FileFacts())
    if facts.advise and (advice := import_string(facts.advise)(file.pk)):
        inspection.fault(f"{file} {finding}; {advice}")
        return
    repair = partial(import_string(facts.remake), file.pk) if facts.remake else None
    inspection.fault(f"{file} {finding}", repair)


def _report_stray(inspection: Inspection, name: str, may_delete: bool) -> None:
    try:
        is_old = default_storage.get_modified_time(name) < timezone.now() - STRAY_KEPT
    except FileNotFoundError:
        return
    shown = name if name.isprintable() else ascii(name)
    repair = partial(default_storage.delete, name) if is_old and may_delete else None
    inspection.warn(f"{shown} is a stray: no row names it", repair)
