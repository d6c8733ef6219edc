"""The test suite's drill of two machines, waiting out a dead machine's leases in real time.

usage: python -m benchmarks.two_machines
"""

import tempfile
from pathlib import Path

from tests.machines.bucket import mock_s3
from tests.machines.drill import FIRST, PLAYS, SECOND, two_machines
from tests.monitoring.studio import START, TRUTH, Studio, about


def main(folder: Path) -> None:
    with mock_s3(folder) as s3, two_machines(folder, Studio(folder), s3) as drill:
        drill.run(wait_for_leases=True)
        for what, seconds in drill.retried_after_s.items():
            print(f"after a kill -9 of a {what}, its task had gone on within {seconds:.0f} s")
        plays = drill.sql(PLAYS)
        for channel in FIRST + SECOND:
            heard = [
                (title, (start - START).total_seconds(), (end - START).total_seconds())
                for name, title, start, end, *_rest in plays
                if name == channel
            ]
            verdict = "as aired" if heard == about(TRUTH) else f"NOT as aired: {heard}"
            print(f"{channel}: blocks stored by {drill.writers(channel)}; plays {verdict}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
