"""Two machines, with homes of their own, share a PostgreSQL and a bucket, and are killed at work.

A trigger notes which machine stores each block, and can hold a worker inside that transaction.
So a kill is known to fall in mid-task, with half a play stored.
"""

import os
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import psycopg

from tests.installation import Installation, wait_for
from tests.monitoring.capture.rig import descendants
from tests.monitoring.studio import LENGTH_S, START, Studio, live_job
from tests.postgres import Postgres

FIRST, SECOND = ("Recorded 1", "Live 1"), ("Recorded 2", "Live 2")
PLAYS = """
    SELECT channel.name, title, start, "end", status, ber FROM monitoring_play
    JOIN monitoring_channel AS channel ON channel.id = channel_id
    JOIN catalog_song AS song ON song.id = song_id ORDER BY channel.name, start
"""
_WITNESS = """
    CREATE TABLE witness (block bigint, machine text);
    CREATE FUNCTION witness() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        PERFORM pg_advisory_xact_lock_shared(
            (SELECT count(*) FROM monitoring_fingerprintblock WHERE job_id = NEW.job_id));
        INSERT INTO witness VALUES (NEW.id, current_setting('application_name'));
        RETURN NEW;
    END $$;
    CREATE TRIGGER witness AFTER INSERT ON monitoring_fingerprintblock
        FOR EACH ROW EXECUTE FUNCTION witness()
"""


def put_on_air(studio, recorded, live):
    """The studio's broadcast, as one channel's recording and as another's stream."""
    from monitoring.air.live import close_job
    from monitoring.air.recordings import submit_recording
    from monitoring.channels.editing import add_channel

    with studio.recording(suffix=".mp3").open("rb") as file:
        submit_recording(None, add_channel(None, recorded), file, file.name, START)
    job = live_job(add_channel(None, live))
    list(studio.segments(job, 0, LENGTH_S))
    close_job(job, "stopped")


def hand_over(folder, names):
    """Runs on a machine. All at once, so that every run cuts the stream into the same blocks."""
    from django.db import transaction

    studio = Studio(Path(folder))
    studio.air = np.load(studio.folder / "air.npy")
    with transaction.atomic():
        put_on_air(studio, *names)


class Machine(Installation):
    def __init__(self, home, env):
        super().__init__(home)
        self.env |= env | {"PGAPPNAME": home.name, "AIRTALLY_SECRET_KEY": "shared " * 10}
        self.env |= {"AIRTALLY_WORKERS": "1", "AIRTALLY_LIVE_WORKERS": "1"}
        self.log, self.clusters = home.with_suffix(".log"), {}

    def start(self):
        with self.log.open("a") as log:
            options = {"env": self.env, "stdout": log, "stderr": log, "start_new_session": True}
            for queue in ("bulk", "live"):
                self.clusters[queue] = subprocess.Popen(self.command("work", queue), **options)

    def kill(self):
        while self.clusters:
            _queue, cluster = self.clusters.popitem()
            with suppress(ProcessLookupError):
                os.killpg(cluster.pid, signal.SIGKILL)
            cluster.wait()

    def kill_bulk_worker(self):
        (worker,) = (
            pid
            for pid in descendants(self.clusters["bulk"].pid)
            if "llvmlite" in Path(f"/proc/{pid}/maps").read_text()  # only it loads the engine
        )
        os.kill(worker, signal.SIGKILL)

    def segments(self):
        return sorted(path.name for path in self.home.glob("index/*.segment"))


class Drill:
    def __init__(self, folder, studio, env):
        self.studio = studio
        self.a, self.b = (Machine(folder / name, env) for name in "ab")
        self.database = psycopg.connect(env["DATABASE_URL"], autocommit=True)
        self.retried_after_s = {}

    def sql(self, query):
        cursor = self.database.execute(query)
        return cursor.fetchall() if cursor.description else []

    def run(self, wait_for_leases):
        self.a("ingest", *map(self.studio.master, self.studio.songs))
        self.sql(_WITNESS)
        self.sql("SELECT pg_advisory_lock(2), pg_advisory_lock(3)")
        self._hand_over(self.a, FIRST)

        self.a.start()
        self._wait_until_held("a", block=2, workers=2)
        self.b.start()
        self.a.kill()
        killed_s = time.monotonic()
        self.sql("SELECT pg_advisory_unlock(2)")
        ((self.longest_lease_s,),) = self.sql(
            "SELECT extract(epoch FROM max(lock) - now())::float FROM django_q_ormq"
        )
        if not wait_for_leases:
            self.sql("UPDATE django_q_ormq SET lock = lock - interval '90 s'")
        self._wait_until_held("b", block=3, workers=2)
        self.retried_after_s["machine"] = time.monotonic() - killed_s

        self.b.kill_bulk_worker()
        killed_s = time.monotonic()
        self.sql("SELECT pg_advisory_unlock(3)")
        self.a.start()
        wait_for(lambda: len(self.writers("Recorded 1")) > 2, "the retry")
        self.retried_after_s["worker"] = time.monotonic() - killed_s

        # Both machines match the stream's first block; one waits at the channel's lock.
        self.sql("SELECT pg_advisory_lock(1)")
        self._hand_over(self.b, SECOND)
        wait_for(lambda: len(self._waiting("TRUE")) >= 3, "two workers to race for one block")
        self.sql("SELECT pg_advisory_unlock(1)")
        unmatched = "SELECT 1 FROM monitoring_segment WHERE stage != 2"
        wait_for(lambda: not self.sql(unmatched), "all air to be matched")

    def writers(self, channel):
        """Which machine stored each block."""
        rows = self.sql(
            "SELECT machine FROM witness JOIN monitoring_fingerprintblock AS b ON b.id = block "
            "JOIN monitoring_channel AS channel ON channel.id = channel_id "
            f"WHERE name = '{channel}' ORDER BY start"
        )
        return "".join(machine for (machine,) in rows)

    def _hand_over(self, machine, names):
        np.save(self.studio.folder / "air.npy", self.studio.air)
        self.studio.recording(suffix=".mp3")
        call = f"hand_over({str(self.studio.folder)!r}, {names!r})"
        machine("shell", "--no-imports", "-c", f"from tests.machines.drill import *; {call}")

    def _waiting(self, condition):
        return self.sql(
            "SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) "
            f"WHERE NOT granted AND {condition}"
        )

    def _wait_until_held(self, machine, block, workers):
        held = f"locktype = 'advisory' AND objid = {block} AND application_name = '{machine}'"
        wait_for(lambda: len(self._waiting(held)) == workers, f"{machine} to reach block {block}")


@contextmanager
def two_machines(folder, studio, s3):
    with Postgres() as server, ExitStack() as cleanup:
        drill = Drill(folder, studio, s3.new_bucket() | {"DATABASE_URL": server.new_database()})
        cleanup.callback(drill.database.close)
        for machine in (drill.a, drill.b):
            machine.log.touch()
            cleanup.callback(lambda log=machine.log: print(log.read_text(), end=""))
            cleanup.callback(machine.kill)
        yield drill
