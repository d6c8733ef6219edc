"""Records the versions of what is stored, so that an older release refuses it: docs/formats.md."""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from portal import registry
from portal.configuration.environment import FORMATS_RECORD
from portal.models import StoredFormat
from portal.whole_files import replacing


class NewerFormatError(ImproperlyConfigured):
    def __init__(self, subject: str, evidence: str) -> None:
        super().__init__(
            f"{subject} was written by a newer release of Airtally ({evidence}). "
            "Install that release or a later one."
        )


def own_versions(*, shared: bool) -> dict[str, int]:
    return {name: each.version for name, each in registry.formats.items() if each.shared == shared}


def refuse_newer(subject: str, recorded: Mapping[str, int]) -> None:
    for name, version in recorded.items():
        if name not in registry.formats:
            raise NewerFormatError(subject, f"this one does not know the {name} format")
        if version > (own := registry.formats[name].version):
            raise NewerFormatError(subject, f"{name} format {version}; this one reads up to {own}")


def refuse_newer_folder(folder: Path) -> None:
    refuse_newer(str(folder), _read_record(folder / FORMATS_RECORD))


def claim_folder(folder: Path, names: Collection[str] = ()) -> None:
    """Refuses a folder of a newer format, and otherwise notes this release's versions in it."""
    file = folder / FORMATS_RECORD
    recorded = _read_record(file)
    refuse_newer(str(folder), recorded)
    own = own_versions(shared=False)
    wanted = recorded | {name: own[name] for name in names or own}
    if wanted != recorded:
        # A full or read-only disk must not stop a command that only reads.
        with suppress(OSError), replacing(file) as stream:
            stream.write(f"{json.dumps(wanted, indent=2)}\n".encode())


def recorded_in_database() -> dict[str, int]:
    return dict(StoredFormat.objects.values_list("name", "version"))


def claim_database() -> None:
    """The same for the formats in the file storage, which every machine shares."""
    recorded = recorded_in_database()
    refuse_newer("the file storage", recorded)
    for name, version in own_versions(shared=True).items():
        if recorded.get(name) != version:
            StoredFormat.objects.update_or_create(name=name, defaults={"version": version})


def _read_record(file: Path) -> dict[str, int]:
    try:
        return {name: int(version) for name, version in json.loads(file.read_bytes()).items()}
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise ImproperlyConfigured(f"cannot read {file}: {error.strerror}") from error
    except (ValueError, TypeError, AttributeError) as error:
        raise ImproperlyConfigured(
            f"{file} is damaged. If no newer release has used this folder, delete that file."
        ) from error
