"""A PostgreSQL of the tests' own, which they may stop."""

import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path
from urllib.parse import quote

import psycopg


def programs_folder():
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
    return next((Path(program).parent for program in found if program), None)


class Postgres:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="pg", dir="/tmp"))  # a socket's path is short
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self._numbers = count()
        self.give(self.folder)
        self._run("initdb", "-U", "postgres", "-A", "trust", "--locale=C.UTF-8", "--no-sync")
        self.start()
        self.administer("CREATE ROLE airtally LOGIN")  # no superuser, as with a hosted database

    def start(self):
        options = f"-c listen_addresses= -c unix_socket_directories={self.folder} -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "--log=log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if (self.folder / "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self.folder)

    def give(self, folder):
        if self._user:
            shutil.chown(folder, self._user)

    def new_database(self, options=""):
        name = f"site{next(self._numbers)}"
        self.administer(f"CREATE DATABASE {name} OWNER airtally {options}")
        return self._url("airtally", name)

    def administer(self, statement):
        with psycopg.connect(self._url("postgres", "postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def _url(self, user, database):
        return f"postgres://{user}@{quote(str(self.folder), safe='')}/{database}"

    def _run(self, program, *arguments):
        subprocess.run(
            [programs_folder() / program, *arguments, "--pgdata=data"],
            cwd=self.folder,
            user=self._user,
            stdout=subprocess.DEVNULL,
            check=True,
        )
