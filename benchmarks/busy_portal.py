"""50 signed-in people browse one `airtally serve` on SQLite while it matches 32 live channels.

usage: python -m benchmarks.busy_portal [--minutes 10] [--keep FOLDER]

It prints the pages' times, and exits with 1 if a request or a task failed, a channel was
interrupted or fell behind, or the server logged an error. `--keep` fills the folder once and
measures on a copy of it; with `--minutes 0` it only fills it.
"""

import argparse
import math
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import capture_soak
from benchmarks.busy_visitor import Request, Visitor
from tests.installation import Installation, Server, wait_for
from tests.monitoring.capture.rig import Rig
from tests.monitoring.capture.servers import icecast

LONGEST_BACKLOG_S = 60  # of a channel, on average
TROUBLE = re.compile(r"ERROR|CRITICAL|Traceback|database is locked")


def rig_in(folder: Path) -> Rig:
    rig = Rig(Installation(folder / "home"), folder)
    rig.airtally.env["AIRTALLY_LOG_LEVEL"] = "WARNING"
    return rig


def prepare(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    rig = rig_in(folder)
    show = capture_soak.synthetic_show(rig)
    rig.scan(show)  # compiles the engine, which a running installation has long since done
    for codec, data in capture_soak.encode(show).items():
        (folder / f"show.{codec}").write_bytes(data)
    script = "from benchmarks.busy_home import fill; fill()"
    command = rig.airtally.command("shell", "--no-imports", "-c", script)
    subprocess.run(command, env=rig.airtally.env, check=True)
    (folder / "filled").touch()


def measure(rig: Rig, prepared: Path, minutes: float) -> list[str]:
    """Returns the faults."""
    rig.airtally("migrate")
    shows = {codec: (prepared / f"show.{codec}").read_bytes() for codec in capture_soak.KINDS}
    channels = [pk for (pk,) in rig.sql("SELECT id FROM monitoring_channel")]
    with icecast(burst_bytes=65536) as relay, rig.airtally.serving() as server:
        sources = capture_soak.broadcast(relay, shows, len(channels))
        for pk, source in zip(channels, sources, strict=True):
            rig.sql(f"UPDATE monitoring_channel SET source = '{source}' WHERE id = {pk}")
        visitors = [Visitor(server.url, row[0]) for row in rig.sql("SELECT email FROM portal_user")]
        with ThreadPoolExecutor(2) as doors:
            list(doors.map(Visitor.sign_in, visitors))
        matched = "SELECT 1 FROM monitoring_channel WHERE matched_until IS NOT NULL"
        wait_for(lambda: len(rig.sql(matched)) == len(channels), "every channel to be matched")
        samples = browse(rig, server, visitors, minutes)
        ((jobs,),) = rig.sql("SELECT COUNT(*) FROM monitoring_capturejob")
        ((plays,),) = rig.sql("SELECT COUNT(*) FROM monitoring_play WHERE master_id IS NOT NULL")

    requests = [request for visitor in visitors for request in visitor.requests]
    print(f"{len(visitors)} users and {len(channels)} channels for {minutes:g} min")
    print(f"{capture_soak.describe(samples, len(channels))}, {plays} plays recognised")
    report_times(requests)
    faults = [f"{request.path}: {request.fault}" for request in requests if request.fault]
    faults += filter(TROUBLE.search, server.log.read_text().splitlines())
    failed = rig.sql("SELECT func FROM django_q_task WHERE NOT success")
    faults += [f"the task {name} failed" for (name,) in failed]
    if jobs > len(channels):
        faults.append(f"{jobs - len(channels)} interruptions of channels")
    if not plays or samples[-1].backlog_s > LONGEST_BACKLOG_S * len(channels):
        faults.append("matching did not keep up")
    return faults


def browse(
    rig: Rig, server: Server, visitors: list[Visitor], minutes: float
) -> list[capture_soak.Sample]:
    until_s = time.monotonic() + minutes * 60
    samples = [capture_soak.measure(rig, server.process.pid)]
    with ThreadPoolExecutor(len(visitors)) as people:
        visits = [people.submit(visitor.browse, until_s) for visitor in visitors]
        while not all(visit.done() for visit in visits):
            time.sleep(5)
            samples.append(capture_soak.measure(rig, server.process.pid))
        for visit in visits:
            visit.result()
    return samples


def report_times(requests: list[Request]) -> None:
    kinds, routes = defaultdict(list), defaultdict(list)
    for request in requests:
        kinds[f"every {request.kind}"].append(request.seconds)
        routes[re.sub(r"\d+", "N", request.path.partition("?")[0])].append(request.seconds)
    costliest = sorted(routes.items(), key=lambda route: -sum(route[1]))[:10]
    print(f"{'ms':32}{'count':>8}{'median':>8}{'95th':>8}{'longest':>8}")
    for name, times_s in [*sorted(kinds.items()), *costliest]:
        ranked = [sorted(times_s)[math.ceil(len(times_s) * rank) - 1] for rank in (0.5, 0.95, 1)]
        print(f"{name:32}{len(times_s):8}" + "".join(f"{s * 1000:8.0f}" for s in ranked))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        prepared = options.keep or Path(scratch, "prepared")
        if not (prepared / "filled").exists():
            prepare(prepared)
        if options.minutes:
            shutil.copytree(prepared / "home", Path(scratch, "home"))
            faults = measure(rig_in(Path(scratch)), prepared, options.minutes)
            print(f"{len(faults)} faults", *faults, sep="\n")
            sys.exit(bool(faults))


if __name__ == "__main__":
    main()
