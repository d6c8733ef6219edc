"""The file in which a home notes its installation, and where that one's database was last seen."""

import json
from contextlib import suppress
from typing import NamedTuple

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from portal.configuration.environment import INSTALLATION_RECORD
from portal.whole_files import replacing


class Record(NamedTuple):
    installation: str
    database: str  # in words, for messages. It holds no password


def read_record() -> Record | None:
    file = settings.AIRTALLY_HOME / INSTALLATION_RECORD
    try:
        fields = json.loads(file.read_bytes())
        return Record(fields["installation"], fields["database"])
    except FileNotFoundError:
        return None
    except OSError as error:
        raise ImproperlyConfigured(f"cannot read {file}: {error.strerror}") from error
    except (ValueError, TypeError, KeyError) as error:
        raise ImproperlyConfigured(
            f"{file} is damaged. Delete it: the next command recognises the database by the "
            "stored files, and writes it again."
        ) from error


def write_record(record: Record) -> None:
    # A full disk must not stop a command that only reads. The next command tries again.
    with suppress(OSError), replacing(settings.AIRTALLY_HOME / INSTALLATION_RECORD) as stream:
        stream.write(f"{json.dumps(record._asdict(), indent=2)}\n".encode())
