"""PostgreSQL crashes and comes back. SQLite has no server: its crash is in `test_kills.py`."""

import urllib.error
import urllib.request
from datetime import datetime

import pytest

from tests.durability import society
from tests.durability.society import APRIL, HEARD
from tests.installation import wait_for


@pytest.fixture
def site(copy_site, postgres):
    copy = copy_site("postgresql")
    # Until a checkpoint, a crash sets back the sequences of a database made from a template.
    postgres.administer("CHECKPOINT")
    yield copy
    if not (postgres.folder / "data/postmaster.pid").exists():
        postgres.start()


def status_of(url):
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            return response.status
    except urllib.error.HTTPError as error:
        return error.code


def test_the_server_waits_quietly_and_finishes_its_work(site, postgres, air):
    start = datetime.fromisoformat("2024-05-06T06:00+06:30")
    site.python(f"""import datetime
from monitoring.air.recordings import submit_recording
OrmQ.objects.all().delete()
channel = Channel.objects.get(name={society.CHANNEL!r})
submit_recording(None, channel, open({str(air)!r}, "rb"), "air.mp3", {start!r})""")
    second_block = [('INSERT INTO "monitoring_match"', 2)]
    close = ("period", "close", "2024-04")
    with (
        site.serving("web") as web,
        site.running("work", "bulk", pauses=second_block) as workers,
        site.running(*close, pauses=[('INSERT INTO "reports_period"', 1)]) as closing,
    ):
        workers.await_pause()
        closing.await_pause()
        postgres.crash()
        workers.go_on()
        closing.go_on()

        status, output = closing.finish()
        assert (status, output.count("\n")) == (1, 1), output
        assert "cannot use the database" in output
        assert status_of(f"{web.url}/healthz") == 503
        for waiter in ("The bulk queue", "A failed task"):
            wait_for(lambda waiter=waiter: f"{waiter} waits" in workers.output, waiter)
        assert "Traceback" not in workers.output

        postgres.start()
        done = "monitoring_capturejob WHERE outcome = 'finished'"
        wait_for(lambda: site.count(done) == 2, "the recording to be matched")
        assert status_of(f"{web.url}/healthz") == 200
        assert workers.output.count("The bulk queue waits") == 1
        assert workers.process.is_alive()

    site(*close)
    assert society.heard(site, "2024-05-06") == HEARD
    assert society.amounts(site, "2024-04") == APRIL
    site("verify")
