"""A file that a channel has at two times is a mistake, unless the operator says otherwise."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from monitoring.corrections import settling
from monitoring.models import CaptureJob
from portal import audit
from portal.models import User
from portal.previews import Preview, preview_change


def preview_confirmation(job: CaptureJob, is_confirmed: bool = True) -> Preview:
    return preview_change(
        lambda: confirm_recording(None, job, is_confirmed), settling.reaches_of(job)
    )


@transaction.atomic
def confirm_recording(actor: User | None, job: CaptureJob, is_confirmed: bool = True) -> None:
    """Says that it did air again, which takes its plays out of review; or takes that back."""
    job = settling.lock_recording(job)
    if not job.same_file_as_id:
        raise ValidationError(
            _("No earlier recording here has this file: there is nothing to confirm.")
        )
    if job.is_confirmed != is_confirmed:
        job.is_confirmed = is_confirmed
        job.save(update_fields=["is_confirmed"])
        settling.settle_air([job])
        audit.record(actor, "recording.confirm", job, confirmed=is_confirmed)
