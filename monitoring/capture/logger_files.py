"""A watched folder's files become recordings, each once however often it is handed in."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import IO

from django.core.exceptions import ValidationError

from monitoring.air.recordings import submit_recording
from monitoring.air.storage_faults import LostFileError, is_read_error, open_stored
from monitoring.capture.logger_times import start_of_file
from monitoring.capture.spool import LoggerFile
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel, FolderFile
from portal.storage.checksums import sha256_of

logger = logging.getLogger(__name__)

DAY = timedelta(days=1)


class LoggerFileAwayError(Exception):
    """A logger's file cannot be opened now, and may well be there later."""


def store_logger_file(channel: Channel, item: LoggerFile) -> None:
    path, named = Path(item.path), datetime.fromisoformat(item.aired)
    # A failure is filed under the plainest reading of the name, which needs no file.
    start = named if named.tzinfo else named.replace(tzinfo=channel.at(named).zone)
    start = start.astimezone(UTC)
    try:
        file = path.open("rb")
    except OSError as error:
        _record_failure(channel.at(start), path, start, f"cannot be read: {error.strerror}")
        if not _has_been_deleted(path, error):
            raise LoggerFileAwayError from error
        return
    try:
        with file:
            _import(channel, path, file, named)
    except ValidationError as error:
        _record_failure(channel.at(start), path, start, error.messages[0])
    except AudioError as error:
        _record_failure(channel.at(start), path, start, str(error))
        if is_read_error(error):
            raise LoggerFileAwayError from error
    else:
        channel.at(start).jobs.filter(
            kind=CaptureJob.Kind.RECORDING, start=start, sha256="", file_name=_storable_name(path)
        ).delete()  # the record of an earlier failure


def _import(channel: Channel, path: Path, file: IO[bytes], named: datetime) -> None:
    """Any change to a file's status hands it in again, and so does a machine that takes over."""
    from monitoring.air.audio_hash import audio_sha256_of

    audio_sha256 = audio_sha256_of(file)
    file.seek(0)
    arrival = FolderFile(
        channel=channel,
        file_name=_storable_name(path),
        named_start=named.isoformat(),
        start=start_of_file(channel, path, file, named),
        audio_sha256=audio_sha256,
    )
    file.seek(0)
    arrival.sha256 = sha256_of(file)
    file.seek(0)
    if (earlier := _imported_before(arrival)) is None:
        arrival.job = _submit(channel, file, path, arrival.start)
        arrival.save()
    elif (job := earlier.job) and job.sha256 == arrival.sha256:
        _submit(job.channel, file, path, job.start)  # which mends a damaged copy


def _submit(channel: Channel, file: IO[bytes], path: Path, start: datetime) -> CaptureJob:
    # A wrong time zone must not lose the air, since nobody is there to give the file again.
    job = submit_recording(
        None, channel, file, path.name, start, even_if_expired=False, clock_error=DAY
    )
    if job.was_restored:
        logger.info("%s: %s is restored from the folder", channel.name, job)
    return job


def _imported_before(arrival: FolderFile) -> FolderFile | None:
    """The same audio under the same name, in whatever zone that name was read."""
    namesakes = FolderFile.objects.filter(
        channel__in=arrival.channel.history,
        file_name=arrival.file_name,
        start__range=(arrival.start - 2 * DAY, arrival.start + 2 * DAY),
    )
    for earlier in namesakes.select_related("job"):
        if earlier.named_start:
            is_same_time = earlier.named_start == arrival.named_start
        else:  # a logger with a folder for each day gives this name again a day later
            is_same_time = abs(earlier.start - arrival.start) < DAY
        if is_same_time and _has_same_audio(earlier, arrival):
            return earlier
    return None


def _has_same_audio(earlier: FolderFile, arrival: FolderFile) -> bool:
    from monitoring.air.audio_hash import audio_sha256_of

    if earlier.sha256 == arrival.sha256:
        return True
    audio_sha256 = earlier.audio_sha256
    if not audio_sha256 and earlier.job and (segment := earlier.job.segments.first()):
        with suppress(LostFileError, AudioError), open_stored(str(segment.file)) as stored:
            audio_sha256 = audio_sha256_of(stored)
    return bool(audio_sha256) and audio_sha256 == arrival.audio_sha256


def _has_been_deleted(path: Path, error: OSError) -> bool:
    """A share that is not mounted looks like an empty folder, or like none."""
    try:
        return isinstance(error, FileNotFoundError) and any(path.parent.iterdir())
    except OSError:
        return False


def _record_failure(channel: Channel, path: Path, start: datetime, cause: str) -> None:
    name = _storable_name(path)
    _job, is_new = channel.jobs.update_or_create(
        kind=CaptureJob.Kind.RECORDING,
        start=start,
        sha256="",
        defaults={
            "end": start,
            "file_name": name,
            "outcome": CaptureJob.Outcome.FAILED,
            "detail": cause,
        },
    )
    if is_new:
        logger.warning("%s: %s: %s", channel.name, name, cause)


def _storable_name(path: Path) -> str:
    return path.name.encode(errors="replace").decode()
