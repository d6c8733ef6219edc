"""`verify`: how lost or damaged air, and the proof that was cut from it, come back."""

import shlex

from django.core.files.storage import default_storage

from monitoring.models import CaptureJob, Clip, Segment
from monitoring.proof.air import segments_of
from monitoring.proof.clips import clip_of

FROM_BACKUP = "only a backup has it"


def advise_on_segment(pk: str) -> str:
    job = CaptureJob.objects.filter(segments=int(pk), kind=CaptureJob.Kind.RECORDING).first()
    if job is None:
        return FROM_BACKUP
    place = f"--channel {shlex.quote(job.channel.name)} --at {job.local_start.isoformat()}"
    return f"giving “{job}” again mends this, as with `airtally scan FILE {place}`"


def advise_on_clip(pk: str) -> str:
    """Nothing if it can be cut again."""
    clip = Clip.objects.filter(pk=pk).first()
    if clip is None or clip.play is None:
        return "its play is gone, so retention will delete it"
    segments = segments_of(clip.play)
    if not segments or not all(map(Segment.is_intact, segments)):
        return f"its air is gone or damaged too, so {FROM_BACKUP}"
    return ""


def cut_again(pk: str) -> bool:
    clip = Clip.objects.filter(pk=pk).first()
    return bool(clip and clip.play and clip_of(clip.play))


def forget_picture(pk: str) -> None:
    """It is drawn again when the play's page is next opened."""
    if clip := Clip.objects.filter(pk=pk).exclude(picture="").first():
        Clip.objects.filter(pk=pk).update(picture="", picture_sha256=None)
        default_storage.delete(str(clip.picture))
