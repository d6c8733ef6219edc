"""A real installation with a show's songs registered, watched through its database."""

import csv
import io
import re
import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import psycopg

from demo.audio_files import write_audio
from tests.installation import wait_for
from tests.monitoring.capture.encoded import packets_of


class Heard(NamedTuple):
    master: str
    start_s: float
    end_s: float


def unix_s(moment):
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment).replace(tzinfo=UTC)
    return moment.timestamp()


def sleep_until(air, at_s):
    time.sleep(max(at_s - air.now_s(), 0))


class Rig:
    def __init__(self, installation, folder):
        self.airtally, self.folder = installation, folder
        installation.env["AIRTALLY_ALLOW_NETWORKS"] = "127.0.0.1/32"

    def register(self, **songs):
        paths = [write_audio(self.folder / f"{name}.wav", song) for name, song in songs.items()]
        self.airtally("ingest", *paths)

    def scan(self, path):
        rows = csv.DictReader(io.StringIO(self.airtally("scan", path, "--format", "csv").stdout))
        return [Heard(row["master"], float(row["start"]), float(row["end"])) for row in rows]

    def add_channels(self, sources):
        """In one process and one transaction, where `channel add` would take one for each."""
        script = f"""
from django.db import transaction
from monitoring.channels.editing import add_channel
with transaction.atomic():
    for name, source in {sources!r}.items():
        add_channel(None, name, source, timezone="Asia/Yangon")"""
        self.airtally("shell", "--no-imports", "-c", script)

    def sql(self, query):
        url = self.airtally.env.get("DATABASE_URL")
        connection = (
            psycopg.connect(url, autocommit=True)
            if url
            else sqlite3.connect(
                self.airtally.home / "airtally.sqlite3", timeout=60, isolation_level=None
            )
        )
        with closing(connection):
            cursor = connection.execute(query)
            return cursor.fetchall() if cursor.description else []

    def channel(self, name, column):
        return self.sql(f"SELECT {column} FROM monitoring_channel WHERE name = '{name}'")[0][0]

    def plays(self, name, origin_s, where="TRUE"):
        rows = self.sql(
            'SELECT file_name, start, "end" FROM monitoring_play JOIN catalog_master AS master '
            f"ON master.id = master_id WHERE channel_id = {self.channel(name, 'id')} AND {where} "
            "AND status = 'accepted' ORDER BY start"
        )
        return [Heard(file, unix_s(a) - origin_s, unix_s(b) - origin_s) for file, a, b in rows]

    def jobs(self, name):
        """The start, end, outcome and detail of each."""
        rows = self.sql(
            'SELECT start, "end", outcome, detail FROM monitoring_capturejob '
            f"WHERE channel_id = {self.channel(name, 'id')} ORDER BY start"
        )
        return [(unix_s(start), unix_s(end), *rest) for start, end, *rest in rows]

    def gaps(self, name, origin_s):
        """The start, end and cause of each."""
        return [
            (before[1] - origin_s, after[0] - origin_s, before[3])
            for before, after in pairwise(self.jobs(name))
            if after[0] - before[1] > 0.05
        ]

    def stored_frames(self, name):
        """An MP3 channel's air, put together again from its segments' files."""
        frames = []
        for file, lead_in_s, duration_s in self.sql(
            "SELECT file, lead_in_s, duration_s FROM monitoring_segment "
            f"WHERE channel_id = {self.channel(name, 'id')} ORDER BY start"
        ):
            packets = packets_of((self.airtally.home / "files" / file).read_bytes())
            frame_s = packets[0].duration_s
            frames += packets[round(lead_in_s / frame_s) :][: round(duration_s / frame_s)]
        return frames

    def wait_until_matched(self, names, until_s):
        def is_done():
            stored = all((jobs := self.jobs(name)) and jobs[-1][1] > until_s for name in names)
            return stored and not self.sql(
                "SELECT 1 FROM monitoring_segment JOIN monitoring_capturejob AS job "
                "ON job.id = job_id WHERE stage = 0 OR (stage = 1 AND outcome != 'open')"
            )

        wait_for(is_done, "the air to be stored and matched", timeout_s=300)


def logged_pid(log, pattern):
    """The process that a line of the log last named. It is one that this test started."""
    found = wait_for(lambda: re.findall(rf"{pattern} \(process (\d+)\)", log.read_text()), pattern)
    return int(found[-1])


def descendants(pid):
    parents = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            parents[int(path.parent.name)] = int(path.read_text().rpartition(")")[2].split()[1])
        except OSError:
            continue
    family = [pid]
    for member in family:
        family += sorted(child for child, parent in parents.items() if parent == member)
    return family[1:]
