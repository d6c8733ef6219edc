"""A fault drill on PostgreSQL: one show stays on air while each part of the installation fails."""

import os
import signal
import time
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import numpy as np

from demo.broadcast import presenter
from demo.music import compose
from tests.installation import Installation, wait_for
from tests.monitoring.capture.encoded import encode
from tests.monitoring.capture.rig import Rig, descendants, logged_pid, sleep_until
from tests.monitoring.capture.servers import Air, icecast, running, web_server
from tests.postgres import Postgres

TALK_S, SONG_S = 4, 16
FAULTS_S = 45  # what all the faults but the outage need
BURST_BYTES = 1_000_000  # a minute, so that a slow restart on a busy machine is no gap


@contextmanager
def drill(folder, outage_s):
    """Yields at the end. The channel "relay" has a burst to mend gaps with; "bare" has none."""
    with ExitStack() as stack:
        database = stack.enter_context(Postgres())
        rig = Rig(Installation(folder / "home"), folder)
        rig.airtally.env |= {
            "DATABASE_URL": database.new_database(),
            "AIRTALLY_STALL_SECONDS": "4",
            "AIRTALLY_LEASE_SECONDS": "6",
        }
        count = -(-(FAULTS_S + outage_s) // (TALK_S + SONG_S))
        songs = {f"song{seed}": compose(seed, SONG_S) for seed in range(1, count + 1)}
        rig.register(**songs)
        talk = presenter(1, TALK_S)
        show = np.concatenate([*(part for song in songs.values() for part in (talk, song)), talk])
        air = Air(encode(show, "mp3"), loop=True)  # on a busy machine the faults outlast it
        server = stack.enter_context(web_server(folder))
        server.routes["/"] = lambda listener: listener.stream(air.chunks(0, server.closed.is_set))
        relay = stack.enter_context(icecast(BURST_BYTES)).broadcast("/live", air, "audio/mpeg")
        rig.add_channels({"relay": relay, "bare": server.url})
        run = SimpleNamespace(rig=rig, air=air)
        run.plays = [
            (f"{name}.wav", TALK_S + n * (TALK_S + SONG_S)) for n, name in enumerate(songs)
        ]

        with rig.airtally.serving() as serving:
            air.start_s = time.time()
            wait_for(lambda: _heard_since(rig, air.start_s + 3), "both channels")
            with _other_machine(rig) as other:
                _take_database_away(run, database, outage_s)
                run.other_log = other.read_text()
            _kill_workers_and_supervisor(run, serving.log)
            run.stopped_s = air.now_s()
        run.stored_at_stop_s = rig.jobs("bare")[-1][1] - air.start_s

        _let_another_machine_take_over(run)
        with rig.airtally.serving():
            sleep_until(air, air.duration_s)
            rig.wait_until_matched(["relay"], time.time() - 3)
        heard = rig.plays("relay", air.start_s)
        run.heard = [play for play in heard if play.start_s < air.duration_s]
        yield run


def _heard_since(rig, unix_s):
    where = f"last_audio_at > to_timestamp({unix_s})"
    return len(rig.sql(f"SELECT 1 FROM monitoring_channel WHERE {where}")) == 2


@contextmanager
def _other_machine(rig):
    """Runs `airtally capture` with a spool of its own, yields its log, and kills it outright."""
    log, spool = rig.folder / "other.log", rig.folder / "other-spool"
    env = rig.airtally.env | {"AIRTALLY_SPOOL": str(spool), "AIRTALLY_CAPTURE_HOST": "other"}
    with log.open("w") as file, running(rig.airtally.command("capture"), env=env, stderr=file):
        wait_for((spool / "owner").exists, "the other machine")
        yield log


def _take_database_away(run, database, outage_s):
    run.outage_from_s = run.air.now_s()
    database.crash()
    time.sleep(outage_s)
    database.start()
    run.outage_to_s = run.air.now_s()
    wait_for(lambda: _heard_since(run.rig, run.air.start_s + run.outage_to_s + 1), "the leases")


def _kill_workers_and_supervisor(run, log):
    _sentinel, *workers = descendants(logged_pid(log, "Started live workers"))
    for pid in workers:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    run.killed_s = run.air.now_s()
    os.kill(logged_pid(log, "Started capture"), signal.SIGKILL)
    since_s = run.air.start_s + run.killed_s + 4
    wait_for(lambda: _heard_since(run.rig, since_s), "a new supervisor")
    matched = f"SELECT 1 FROM monitoring_channel WHERE matched_until > to_timestamp({since_s})"
    wait_for(lambda: run.rig.sql(matched), "new workers")


def _let_another_machine_take_over(run):
    """It is killed with air in its spool, which stays there: the next holder's burst fills in."""
    with _other_machine(run.rig):
        since_s = time.time() + 1
        wait_for(lambda: _heard_since(run.rig, since_s), "the other machine to listen")
        run.second_owner = run.rig.channel("relay", "lease_owner")
