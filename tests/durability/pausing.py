"""The real `airtally` command, but it stands still at chosen moments until the test lets it go on.

A moment `(pattern, count)` is the count-th time that it is about to do something that matches: an
SQL statement, or "open PATH", "link PATH" or "rename PATH". It then makes `paused` in its folder,
and waits for that to be removed. It makes `blocked` there when a statement has to wait.
"""

import os
import re
import sys
import threading
import time

from django.db.backends.signals import connection_created

FILE_EVENTS = {"open": "open", "os.link": "link", "os.rename": "rename"}
BLOCKED_AFTER_S = 0.3


class Pauses:
    def __init__(self, folder, moments):
        self.folder, self.moments = folder, moments
        self.seen = 0
        self.statement_began_s = None

    def before(self, deed):
        if not self.moments or not re.search(self.moments[0][0], deed):
            return
        self.seen += 1
        if self.seen == self.moments[0][1]:
            self.moments, self.seen = self.moments[1:], 0
            (self.folder / "paused").mkdir()
            while (self.folder / "paused").exists():
                time.sleep(0.02)

    def on_audit(self, event, arguments):
        if event in FILE_EVENTS:
            self.before(f"{FILE_EVENTS[event]} {arguments[0]}")

    def on_connection(self, connection, **signal):
        if self.on_statement not in connection.execute_wrappers:
            connection.execute_wrappers.append(self.on_statement)

    def on_statement(self, execute, sql, *arguments):
        self.before(sql)
        self.statement_began_s = time.monotonic()
        try:
            return execute(sql, *arguments)
        finally:
            self.statement_began_s = None

    def watch(self):
        while time.monotonic() - (self.statement_began_s or time.monotonic()) < BLOCKED_AFTER_S:
            time.sleep(0.05)
        (self.folder / "blocked").mkdir()


def run_command(folder, env, arguments, moments):
    """In a process of its own, which leads a process group."""
    os.setsid()
    os.environ.clear()
    os.environ.update(env)
    for number, name in enumerate(("stdout", "stderr"), 1):
        os.dup2(os.open(folder / name, os.O_WRONLY | os.O_APPEND), number)
    sys.argv = ["airtally", *arguments]
    if moments is not None:
        pauses = Pauses(folder, moments)
        sys.addaudithook(pauses.on_audit)
        connection_created.connect(pauses.on_connection)
        if not moments:
            threading.Thread(target=pauses.watch, daemon=True).start()

    from portal.cli import main

    main()
