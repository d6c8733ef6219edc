"""When a logger's file began. In the hour that the clocks repeat, its name has two readings."""

from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from monitoring.capture.readers.folder import start_in_name
from monitoring.channels.sources import FolderSource, parse_source
from monitoring.models import Channel

# A logger has closed its file within this time of the end of its air.
CLOSING_S = 600


def start_of_file(channel: Channel, path: Path, file: IO[bytes], named: datetime) -> datetime:
    """`named` is the time in its name, which is the station's unless it has an offset."""
    if named.tzinfo:
        return named.astimezone(UTC)
    zone = channel.at(named).zone
    first, second = (named.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if second <= first:
        return first
    if twin := _twin(channel, path, named):
        return second if _is_written_after(path, twin) else first
    from monitoring.engine.audio.decode import probe_duration_s

    # Alone, it may have taken the place of the first hour's file, or have begun at another minute.
    began_s = path.stat().st_mtime - (probe_duration_s(file) or 0)
    return second if abs(began_s - second.timestamp()) <= CLOSING_S else first


def _twin(channel: Channel, path: Path, named: datetime) -> Path | None:
    """Another file beside it, of the same kind and with the same time in its name."""
    source = parse_source(channel.source) if channel.source else None
    pattern = source.pattern if isinstance(source, FolderSource) else ""
    for other in sorted(path.parent.iterdir()):
        is_alike = other != path and other.suffix == path.suffix and not other.name.startswith(".")
        if is_alike and start_in_name(str(other), pattern) == named:
            return other
    return None


def _is_written_after(path: Path, twin: Path) -> bool:
    """Files that were copied here together have lost their times, and go by their names."""
    later_s = path.stat().st_mtime - twin.stat().st_mtime
    return later_s > 0 if abs(later_s) > CLOSING_S else path.stem > twin.stem
