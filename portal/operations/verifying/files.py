"""The stored files against the rows that name them."""

import hashlib
from datetime import timedelta
from functools import partial

from django.core.files.storage import default_storage
from django.utils import timezone
from django.utils.module_loading import import_string

from portal import registry
from portal.operations.progress import progress_bar
from portal.operations.verifying.inspection import Inspection
from portal.storage.inventory import Inventory, NamedFile, names_in_storage, open_inventory
from portal.storage.set_aside import SetAside
from portal.storage.stored_files import begins_with_zeros

# A file is written before its row, and an import may be long between the two.
STRAY_KEPT = timedelta(days=1)
# A killed process leaves a stray or two. More than both of these speak against the database.
FEW_STRAYS = 3
SMALL_PART = 0.1


def check_files(inspection: Inspection) -> str:
    with open_inventory() as inventory:
        inventory.list_again()
        total = inventory.count_unread()
        unnamed = [name for name in names_in_storage() if name not in inventory]
        is_in_doubt = _read_files(inspection, inventory) or bool(unnamed)
        while is_in_doubt:
            inventory.list_again()
            is_in_doubt = _read_files(inspection, inventory)
        aside = SetAside()
        for file in inventory.lost():
            if aside.find(file.name):
                put_back = partial(_put_back, aside, file, inspection.quick)
                inspection.fault(f"{file} is missing, and was set aside", put_back)
            else:
                _report(inspection, file, "is missing")
        _report_strays(
            inspection, [name for name in unnamed if name not in inventory], total, aside
        )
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


def _put_back(aside: SetAside, file: NamedFile, quick: bool) -> bool:
    try:
        return aside.put_back(file.name) and not _examine(file, quick)
    except ValueError:
        return False


def _report_strays(inspection: Inspection, strays: list[str], named: int, aside: SetAside) -> None:
    stored = named + len(strays)
    most = max(FEW_STRAYS, stored * SMALL_PART) if named else 0
    may_move = len(strays) <= most or inspection.all_strays
    for name in strays:
        try:
            is_old = default_storage.get_modified_time(name) < timezone.now() - STRAY_KEPT
        except FileNotFoundError:
            continue
        shown = name if name.isprintable() else ascii(name)
        repair = partial(aside.add, name) if is_old and may_move else None
        inspection.warn(f"{shown} is a stray: no row names it", repair)
    if not may_move:
        report = inspection.fault if inspection.repair else inspection.warn
        report(
            f"{len(strays):,} of {stored:,} stored files are strays, which is too many for "
            "--repair to set aside. The database is probably an older copy, or the wrong one: put "
            "the right one in place. If it is the right one, give --repair --all-strays."
        )
    if aside.count:
        inspection.say(
            f"The strays ({aside.count:,}) are set aside in {aside.place}. Once a database names "
            "them again, `airtally verify --repair` puts them back. To free the room, delete that "
            "folder."
        )
