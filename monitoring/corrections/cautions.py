"""What the operator should know of a recording, in words."""

from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.models import CaptureJob
from monitoring.proof.holds import Evidence, Holds
from monitoring.times import CLOCK_ERROR
from portal.ui.formats import airtime, moment


def warnings_about(job: CaptureJob) -> list[str]:
    """For lists, select `same_file_as` with the jobs."""
    warnings = []
    if job.is_unconfirmed and (first := job.same_file_as):
        text = _(
            "The same file is already on this channel at %(start)s, as recording %(id)d. "
            "Its plays wait in review until you confirm that it aired again, or remove one of them."
        )
        start = first.start.astimezone(job.channel.zone)
        warnings.append(text % {"start": moment(start), "id": first.pk})
    if job.differing_s:
        text = _(
            "It overlaps air that was stored before, and %s of that sounds different. The earlier "
            "air stands. If its channel or start is wrong, move or remove it."
        )
        warnings.append(text % airtime(job.differing_s))
    if job.end > timezone.now() + CLOCK_ERROR:
        warnings.append(_("It ends in the future. If its start is wrong, move it."))
    return warnings


def overlap_note(job: CaptureJob) -> str:
    if not job.covered_s or job.differing_s:
        return ""
    return _("%s of it was stored before, and counts from that air.") % airtime(job.covered_s)


def move_caution(job: CaptureJob) -> str:
    if job.outcome != CaptureJob.Outcome.OPEN:
        return ""
    return _("It is still being matched, so the preview lacks the plays that are yet to be found.")


def removal_caution(job: CaptureJob) -> str:
    if not Holds(Evidence.CLIPS).cover(job.channel_id, job.start, job.end):
        return ""
    return _("A claim that is open, or was decided lately, concerns this air, and loses its proof.")
