"""What live matching costs a channel, from the stored segment to the play.

usage: python benchmarks/live_matching.py MASTERS RECORDING [MINUTES]

The recording is cut into MP3 segments as capture cuts a stream, and each is matched as a worker
would. The CPU time is set beside that of a plain scan of the same audio.
"""

import os
import sys
import tempfile
import time
from datetime import timedelta
from itertools import islice
from pathlib import Path

import av

SEGMENT_S, LEAD_IN_S, CHANNELS = 12, 0.5, 32


def main(masters: Path, recording: Path, minutes: float, folder: Path) -> None:
    from django.utils import timezone

    from catalog.ingest.run import ingest_paths
    from catalog.models import Master
    from monitoring.air.live import store_segment
    from monitoring.channels.editing import add_channel
    from monitoring.engine.scan import scan_files
    from monitoring.masters import current_index
    from monitoring.matching.live import match_channel
    from monitoring.matching.past_air import note_new_masters, search_past_air

    ingest_paths([masters])
    with av.open(recording) as container:
        stream = container.streams.audio[0]
        if stream.codec_context.name not in ("mp3", "mp3float"):
            sys.exit("the recording must be an MP3")
        frame_s = (1152 if stream.rate >= 32000 else 576) / stream.rate
        frames = [bytes(p) for p in islice(container.demux(stream), int(minutes * 60 / frame_s))]
    (excerpt := folder / "excerpt.mp3").write_bytes(b"".join(frames))
    air_s = len(frames) * frame_s

    for _ in range(2):  # the first loads the compiled code
        began = time.process_time()
        (scanned,) = scan_files(current_index(), [excerpt])
        scan_s = time.process_time() - began

    channel, start = add_channel(None, "Benchmark"), timezone.now() - timedelta(seconds=air_s)
    job = channel.jobs.create(start=start, end=start)
    step, live_s = round(SEGMENT_S / frame_s), 0.0
    for first in range(0, len(frames), step):
        lead, count = min(first, round(LEAD_IN_S / frame_s)), len(frames[first : first + step])
        audio = b"".join(frames[first - lead : first + count + 2])
        at = start + timedelta(seconds=first * frame_s)
        store_segment(job, audio, ".mp3", at, count * frame_s, lead * frame_s)
        began = time.process_time()
        match_channel(channel.pk)
        live_s += time.process_time() - began

    live = [(p.master.sha256, (p.start - start).total_seconds()) for p in channel.plays.all()]
    same = sum(
        any(key == play.master and abs(start_s - play.start_s) <= 2 for key, start_s in live)
        for play in scanned.plays
    )
    stored_bytes = sum(block.size_bytes for block in job.blocks.all())
    print(f"{air_s / 60:.0f} min of air: live {live_s:.2f} CPU s, scan {scan_s:.2f} CPU s")
    print(f"live over scan: {live_s / scan_s:.1f}")
    print(f"cores for {CHANNELS} channels: {CHANNELS * live_s / air_s:.2f}")
    print(f"plays: scan {len(scanned.plays)}, live {len(live)}, starting within 2 s {same}")
    print(f"blocks: {stored_bytes / air_s * 86400 / 1e6:.0f} MB a channel-day")

    note_new_masters([Master.objects.latest("pk").pk])
    began = time.process_time()
    searched = search_past_air(budget_s=3600)
    day_s = (time.process_time() - began) / searched * 24 * 60
    print(f"searching past air for one new master: {day_s:.0f} CPU s a channel-day")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(AIRTALLY_HOME=home, DJANGO_SETTINGS_MODULE="portal.settings")
        os.environ.pop("DATABASE_URL", None)
        import django

        django.setup()
        from portal.home.opening import open_home

        open_home()
        main(Path(sys.argv[1]), Path(sys.argv[2]), float([*sys.argv, 30][3]), Path(home))
