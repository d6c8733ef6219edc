import os
import re
import signal
import socket
from pathlib import Path

import pytest

from tests.installation import wait_for

pytestmark = pytest.mark.slow


def processes_of(home):
    """Every live process that was started with this home, whoever its parent is now."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if f"AIRTALLY_HOME={home}\0".encode() in (folder / "environ").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return found


def started(server, name):
    return [int(pid) for pid in re.findall(rf"Started {name} \S+ (\d+)", server.log.read_text())]


def test_dead_children_come_back_and_a_stop_leaves_nothing(airtally, tmp_path):
    airtally.env["AIRTALLY_WORKERS"] = "1"
    with airtally.serving() as server:
        for name in ("web", "live workers"):
            os.kill(started(server, name)[0], signal.SIGKILL)
            wait_for(lambda name=name: len(started(server, name)) == 2, f"a new {name}")
        wait_for(server.is_healthy, "the new web process")

        # Live work is done while bulk work fills its only worker.
        blocker = f"while [ ! -d {tmp_path}/live ]; do sleep 0.1; done"
        script = f"""from portal.tasks import enqueue
enqueue("os.system", {blocker!r})
enqueue("os.mkdir", "{tmp_path}/bulk")
enqueue("os.mkdir", "{tmp_path}/live", live=True)"""
        airtally("shell", "-c", script)
        wait_for((tmp_path / "bulk").exists, "both clusters to work")

    assert server.process.returncode == 0
    wait_for(lambda: not processes_of(airtally.home), "every process to end", timeout_s=10)


def test_a_cluster_works_on_after_any_of_its_workers_is_killed(airtally, tmp_path):
    def run(command):
        script = f"from portal.tasks import enqueue; enqueue('os.system', {command!r})"
        airtally("shell", "-c", script)

    airtally.env["AIRTALLY_WORKERS"] = "1"
    killed, pid = tmp_path / "killed", tmp_path / "pid"
    with airtally.serving() as server:
        # The task kills its worker the first time; its retry names the worker that took over.
        run(f"if mkdir {killed}; then kill -9 $PPID; else echo $PPID > {pid}; fi")
        worker = int(wait_for(lambda: pid.exists() and pid.read_text(), "the retry"))
        assert len(started(server, "bulk workers")) == 1

        left = "print(sum(q.func() == 'os.system' for q in OrmQ.objects.all()))"
        wait_for(
            lambda: airtally("shell", "-v", "0", "-c", left).stdout == "0\n",
            "the worker to be idle",
        )
        os.kill(worker, signal.SIGKILL)
        wait_for(lambda: len(started(server, "bulk workers")) == 2, "a new cluster")
        run(f"mkdir {tmp_path}/after")
        wait_for((tmp_path / "after").exists, "the new cluster to work")


def test_children_do_not_outlive_a_killed_serve(airtally):
    with airtally.serving() as server:
        assert len(processes_of(airtally.home)) >= 4
        server.process.kill()
        wait_for(lambda: not processes_of(airtally.home), "every process to end")


def test_a_port_in_use_is_one_line(airtally):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        result = airtally("serve", "--bind", address, check=False)

    assert result.returncode == 1
    assert result.stderr == (
        f"CommandError: cannot listen on {address}: Address already in use. Try another --bind.\n"
    )
