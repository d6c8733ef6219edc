"""What the first release stored by its Python name must still be found."""

import hashlib
import inspect
import pydoc
from pathlib import Path

import pytest
from django.db.migrations.loader import MigrationLoader

# Every task that 0.1.0 could queue, and how many arguments it gave it. Nothing is ever removed.
TASKS = {
    "catalog.conflicts.checking.check_new_masters": 0,
    "catalog.uploads.importing.import_delivery": 1,
    "catalog.uploads.importing.register_files": 2,
    "catalog.uploads.previewing.prepare_preview": 1,
    "catalog.uploads.receiving.discard_abandoned_deliveries": 0,
    "monitoring.alerts.check_health": 0,
    "monitoring.alerts.check_health_in_bulk": 0,
    "monitoring.live.resume_channels": 0,
    "monitoring.live.retry_set_aside": 0,
    "monitoring.masters.index.merge_segments": 0,
    "monitoring.matching.live.match_channel": 1,
    "monitoring.matching.recording.match_recording": 1,
    "monitoring.past_air.request_search": 0,
    "monitoring.past_air.search_past_air": 0,
    "monitoring.proof.clips.cut_clip_of_play": 1,
    "monitoring.proof.clips.cut_clips_of_job": 1,
    "monitoring.published.opinions.give_opinions": 1,
    "monitoring.published.prints.make_prints": 1,
    "monitoring.recordings.resume_recordings": 0,
    "monitoring.repeats.claiming.mail_answer": 1,
    "monitoring.repeats.finding.find_repeats": 0,
    "monitoring.repeats.naming.find_past_plays": 1,
    "monitoring.retention.apply_retention": 0,
    "portal.accounts.mail.mail_paused_membership": 2,
    "portal.accounts.mail.mail_reset_link": 1,
    "reports.airplay.counting.days.pack_days": 0,
    "reports.airplay.counting.recounting.recount_in_background": 0,
    "reports.airplay.emails.digest.send_digests": 0,
    "reports.airplay.emails.first_plays.send_first_plays": 0,
    "reports.airplay.health.stored.recheck_songs": 0,
    "reports.claims.deciding.announce_decision": 1,
    "reports.compliance.findings.refresh_all": 1,
    "reports.compliance.findings.refresh_findings": 3,
    "reports.compliance.logs.pending.drop_abandoned": 0,
    "reports.documents.announcing.announce_document": 1,
    "reports.documents.issuing.issue_documents": 1,
    "reports.documents.issuing.queue_stragglers": 0,
    "reports.documents.making.make_document": 1,
    "reports.royalties.estimates.refresh_all_estimates": 0,
    "reports.royalties.estimates.refresh_open_estimates": 0,
    "reports.royalties.in_worker.close_in_worker": 2,
    "reports.royalties.in_worker.estimate_in_worker": 1,
    "reports.webhooks.noticing.notice_news": 0,
    "reports.webhooks.sending.forget_old_messages": 0,
    "reports.webhooks.sending.queue_due": 0,
    "reports.webhooks.sending.take_turn": 1,
}
# The start of the SHA-256 of each released migration's file.
MIGRATIONS = {
    ("catalog", "0001_initial"): "f0736913864ee6ab",
    ("monitoring", "0001_initial"): "ed6df1881563eb06",
    ("repeats", "0001_initial"): "2bae8e27a0b2685a",
    ("portal", "0001_initial"): "0f575c84c8c5b624",
    ("airplay", "0001_initial"): "f3bd603941ba753e",
    ("claims", "0001_initial"): "69fb7a1b2f0b6a0d",
    ("compliance", "0001_initial"): "e18c3d36b7ca387e",
    ("documents", "0001_initial"): "942c275866d39943",
    ("reports", "0001_initial"): "e6e09a95f520c40e",
    ("reports", "0002_guard_the_ledger"): "e32154d49977bbbd",
    ("webhooks", "0001_initial"): "c9e3577e68b0e6c8",
}


@pytest.mark.parametrize(("name", "argument_count"), TASKS.items())
def test_a_task_that_a_release_queued_is_found_and_takes_its_arguments(name, argument_count):
    function = pydoc.locate(name)  # as django-q2's worker finds it

    assert inspect.isfunction(function)
    inspect.signature(function).bind(*range(argument_count))


def test_no_released_migration_is_edited():
    migrations = MigrationLoader(None).disk_migrations
    files = {name: Path(inspect.getfile(type(migrations[name]))) for name in MIGRATIONS}

    assert {
        name: hashlib.sha256(file.read_bytes()).hexdigest()[:16] for name, file in files.items()
    } == MIGRATIONS
