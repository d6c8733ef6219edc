"""Drives the real `airtally` command, in processes of its own, on a home of its own."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

PASSWORD = "seven-quiet-antennas"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return result


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log: Path

    def is_healthy(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            with urllib.request.urlopen(f"{self.url}/healthz", timeout=10):
                return True
        except OSError:
            return False


class Installation:
    """Uses SQLite, the default, unless `env` is given a DATABASE_URL."""

    def __init__(self, home):
        self.home = home
        self.env = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("AIRTALLY_", "DATABASE_URL", "DJANGO_"))
        } | {"AIRTALLY_HOME": str(home), "AIRTALLY_PASSWORD": PASSWORD}

    def command(self, *arguments):
        return [sys.executable, "-m", "portal", *map(str, arguments)]

    def __call__(self, *arguments, check=True, **options):
        result = subprocess.run(
            self.command(*arguments),
            env=self.env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
            **options,
        )
        assert not check or result.returncode == 0, result.stderr
        return result

    @contextmanager
    def serving(self, *arguments):
        address = f"127.0.0.1:{free_port()}"
        log = self.home.with_name(f"{self.home.name}.log")
        with log.open("w") as output:
            process = subprocess.Popen(
                self.command(*(arguments or ["serve"]), "--bind", address),
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        try:
            server = Server(f"http://{address}", process, log)
            wait_for(server.is_healthy, "the server to answer", timeout_s=1200)
            yield server
        finally:
            process.terminate()
            process.wait(timeout=120)
            print(log.read_text())  # pytest shows it if the test failed
