"""Whole recordings to plays, by a published method."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from monitoring.engine.arrays import Floats
from monitoring.engine.audio.decode import RATE, Damage, stream_audio
from monitoring.engine.errors import AudioError
from monitoring.engine.match import Match
from monitoring.engine.plays.joining import join_plays
from monitoring.engine.scan import ScanResult

from .listening import Listener
from .method import Catalogue, Method, is_silent

STRETCH_S = 120  # of audio is searched at a time, which bounds the memory


def scan_files(
    method: Method,
    catalogue: Catalogue | None,
    paths: Sequence[Path],
    jobs: int = 1,
    on_progress: Callable[[float], None] = lambda seconds: None,
    on_silent: Callable[[Path], None] = lambda path: None,
) -> Iterator[ScanResult]:
    """A result for each path, in order. Threads will do: the heavy steps all release the GIL."""
    abandoned = threading.Event()

    def scan(path: Path) -> ScanResult:
        listener = Listener(method, catalogue)
        damage: list[Damage] = []
        matches: list[Match] = []
        done, silent, error = 0, True, None
        try:
            for stretch in _stretches(stream_audio(path, damage.append)):
                if abandoned.is_set():
                    raise AudioError("interrupted")
                matches += listener.hear(stretch, done / RATE)
                done, silent = done + len(stretch), silent and is_silent(stretch)
                on_progress(len(stretch) / RATE)
            method.check_length(done / RATE)
            if silent:
                on_silent(path)
        except AudioError as failure:
            error = str(failure)
        return ScanResult(path, join_plays(matches), damage, error)

    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from pool.map(scan, paths)
        finally:
            abandoned.set()


def _stretches(chunks: Iterable[Floats]) -> Iterator[Floats]:
    """If the chunks end in an AudioError, it is raised after the last stretch."""
    held: list[Floats] = []
    count, failure = 0, None
    try:
        for chunk in chunks:
            held.append(chunk)
            count += len(chunk)
            if count >= STRETCH_S * RATE:
                yield np.concatenate(held)
                held, count = [], 0
    except AudioError as error:
        failure = error
    if held:
        yield np.concatenate(held)
    if failure:
        raise failure
