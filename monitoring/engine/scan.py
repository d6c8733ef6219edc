"""Finds the plays in whole recordings, on several cores."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from .audio.decode import Damage, stream_audio
from .audio.decoder_process import stream_audio_in_subprocess
from .errors import AudioError
from .fingerprints.extract import fingerprint_blocks
from .index.folder import Index
from .match import Match
from .plays.joining import Play, join_plays
from .preload import preload_kernels
from .recognise import match_stream

Progress = Callable[[float], None]  # is given the seconds of audio done since its last call

_PROGRESS_EVERY_S = 0.2


class ScanResult(NamedTuple):
    path: Path
    plays: list[Play]
    damage: list[Damage]
    error: str | None  # with a cut-off file, the plays are those before the cut


def scan_files(
    index: Index,
    paths: Sequence[Path],
    jobs: int = 1,
    on_progress: Progress | None = None,
    rotation: Sequence[str] = (),
) -> Iterator[ScanResult]:
    """Yield a result for each path, in their order. A bad file stops no other.

    The files are shared among up to `jobs` processes. With cores to spare, decoding gets a process
    of its own. `rotation` is passed to `match_block`.
    """
    scanner = _Scanner(index, rotation, decode_in_subprocess=jobs > len(paths))
    if jobs <= 1 or len(paths) <= 1:
        for path in paths:
            yield scanner.scan(path, on_progress or (lambda seconds: None))
    else:
        yield from _scan_in_processes(scanner, paths, min(jobs, len(paths)), on_progress)


class _Scanner(NamedTuple):
    masters: Index
    rotation: Sequence[str]
    decode_in_subprocess: bool

    def scan(self, path: Path, on_progress: Progress) -> ScanResult:
        damage: list[Damage] = []
        matches: list[Match] = []
        error = None
        decode = stream_audio_in_subprocess if self.decode_in_subprocess else stream_audio
        blocks = fingerprint_blocks(decode(path, damage.append))
        try:
            for block, found in match_stream(self.masters, blocks, self.rotation):
                matches += found
                on_progress(block.duration_s)
        except AudioError as failure:
            error = str(failure)
        return ScanResult(path, join_plays(matches), damage, error)


def _scan_in_processes(
    scanner: _Scanner, paths: Sequence[Path], workers: int, on_progress: Progress | None
) -> Iterator[ScanResult]:
    # A forked worker starts with the imports done, the kernels loaded and the index mapped.
    preload_kernels()
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    done_s, abandoned = context.Value("d", 0.0), context.Event()
    shared = (scanner, done_s, abandoned, os.getpid())
    with ProcessPoolExecutor(workers, context, _start_worker, shared) as pool:
        futures: dict[int, Future[ScanResult]] = {}
        # The largest first, so that no core is left alone with it at the end.
        for number in sorted(range(len(paths)), key=lambda number: -_size(paths[number])):
            futures[number] = pool.submit(_scan_in_worker, paths[number])
        reported_s = 0.0
        try:
            for number, path in enumerate(paths):
                future, finished = futures.pop(number), False
                while not finished:
                    finished = bool(wait([future], timeout=_PROGRESS_EVERY_S).done)
                    if on_progress and (further_s := done_s.value - reported_s) > 0:
                        on_progress(further_s)
                        reported_s += further_s
                try:
                    yield future.result()
                except BrokenProcessPool:
                    error = "not scanned: a worker process was killed"
                    yield ScanResult(path, plays=[], damage=[], error=error)
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)


def _size(path: Path) -> int:
    try:
        return Path(path).stat().st_size
    except OSError:
        return 0


_worker: Any = None


def _start_worker(*shared: Any) -> None:
    global _worker
    _worker = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it, and tells us


def _scan_in_worker(path: Path) -> ScanResult:
    """Scan one file, and stop early if the parent has died or has given up."""
    scanner, done_s, abandoned, parent = _worker

    def count(seconds: float) -> None:
        if os.getppid() != parent:
            os._exit(1)
        if abandoned.is_set():
            raise AudioError("interrupted")
        with done_s.get_lock():
            done_s.value += seconds

    return scanner.scan(path, count)
