"""`scan --channel`: a recording is stored and matched by the process that was given it."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from monitoring.air.recordings import refuse_future, store_recording
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel
from portal.models import User


def scan_into_channel(
    actor: User | None,
    channel: Channel,
    path: Path,
    start: datetime,
    on_progress: Callable[[float], None] | None = None,
    method: str = "",
    jobs: int = 1,
) -> CaptureJob:
    """Like `submit_recording`, but matches here and now. `on_progress` gets seconds done.

    `method` takes the place of the channel's, unless this recording has been matched before.
    """
    from monitoring.matching.recording import match_recording

    refuse_future(start)
    try:
        file = path.open("rb")
    except OSError as error:
        raise AudioError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    with file:
        job = store_recording(actor, channel, file, path.name, start, method)
    match_recording(job.pk, on_progress, jobs)
    try:
        job.refresh_from_db()
    except CaptureJob.DoesNotExist:
        raise AudioError("it was removed while it was being matched") from None
    return job
