"""An installation on either database, whose commands can be stopped in the middle of their work."""

import multiprocessing
import os
import signal
import sqlite3
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psycopg

from tests.durability.pausing import run_command
from tests.installation import Installation, wait_for

PROJECT = Path(__file__).parents[2]
KEPT_FOR_EVER = {f"AIRTALLY_{kind}_DAYS": "36500" for kind in ("AUDIO", "BLOCK", "CLIP")}

# A new interpreter would spend longer loading the engine than most commands here spend working.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["tests.durability.preloaded"])


class Site(Installation):
    def __init__(self, home, database_url=None):
        super().__init__(home)
        self.database_url = database_url
        self.files = home / "files"
        self.env |= KEPT_FOR_EVER | {"AIRTALLY_MIN_FREE_MB": "0", "AIRTALLY_WORKERS": "1"}
        if database_url:
            self.env["DATABASE_URL"] = database_url

    def __call__(self, *arguments, check=True):
        with self.running(*arguments, pauses=None) as run:
            status, output = run.finish()
            assert not check or status == 0, output
            return subprocess.CompletedProcess(arguments, status, *run.streams())

    def python(self, script):
        return self("shell", "-v", "0", "-c", script).stdout

    def sql(self, statement):
        if self.database_url:
            connection = psycopg.connect(self.database_url, autocommit=True)
        else:
            connection = sqlite3.connect(
                self.home / "airtally.sqlite3", timeout=60, isolation_level=None
            )
        with closing(connection):
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def count(self, rows):
        return self.sql(f"SELECT count(*) FROM {rows}")[0][0]

    def stored(self, folder=""):
        files = filter(Path.is_file, (self.files / folder).rglob("*"))
        return sorted(str(file.relative_to(self.files)) for file in files)

    @contextmanager
    def running(self, *arguments, pauses=()):
        """See `pausing.py` for what a pause is."""
        with tempfile.TemporaryDirectory() as folder:
            run = Run(self, Path(folder), arguments, pauses)
            try:
                yield run
            finally:
                run.kill()

    def kill(self, *arguments, at, count=1):
        """`kill -9`, at that moment of the command."""
        with self.running(*arguments, pauses=[(at, count)]) as run:
            run.await_pause()
        assert run.process.exitcode == -signal.SIGKILL


class Run:
    def __init__(self, site, folder, arguments, pauses):
        self._folder = folder
        for name in ("stdout", "stderr"):
            (folder / name).touch()
        words = [str(argument) for argument in arguments]
        self.process = FORKS.Process(target=run_command, args=(folder, site.env, words, pauses))
        self.process.start()

    def streams(self):
        return [(self._folder / name).read_text() for name in ("stdout", "stderr")]

    @property
    def output(self):
        return "".join(self.streams())

    def await_pause(self):
        assert self._await("paused"), f"it ended before that moment:\n{self.output}"

    def await_blocking_or_end(self):
        self._await("blocked")

    def go_on(self):
        (self._folder / "paused").rmdir()

    def finish(self):
        self.process.join(timeout=600)
        return self.process.exitcode, self.output

    def kill(self):
        """With every process that it has started."""
        if self.process.is_alive():
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()
        self.process.join()

    def _await(self, sign):
        path = self._folder / sign
        wait_for(lambda: path.exists() or not self.process.is_alive(), sign, timeout_s=600)
        return path.exists()
