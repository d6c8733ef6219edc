"""What the catalogue asks of the engine: see `catalog.recogniser.Recogniser`."""

from typing import BinaryIO

import numpy as np

from catalog.ingest.problems import DeliveryError
from catalog.recogniser import Analysis
from monitoring.air.durations import stated_duration_s
from monitoring.engine.audio.decode import stream_audio
from monitoring.engine.errors import AudioError
from monitoring.engine.fingerprints.extract import LONGEST_MASTER_S, fingerprint_master
from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION, Fingerprint
from monitoring.masters.fingerprints import is_lost
from monitoring.masters.index import merge_segments
from monitoring.masters.playable import playable
from monitoring.masters.twins import find_shared_sound, find_twins
from monitoring.matching.restored_masters import renew

__all__ = [
    "analyse",
    "catch_up",
    "find_shared_sound",
    "find_twins",
    "is_lost",
    "playable",
    "renew",
    "sample",
]

WAVEFORM_BARS = 160
PAST_AIR_BUDGET_S = 60


def sample(file: BinaryIO) -> None:
    _check_length(file)
    try:
        next(stream_audio(file), None)
    except AudioError as error:
        raise DeliveryError(str(error)) from error


def analyse(file: BinaryIO) -> Analysis:
    _check_length(file)
    try:
        fingerprint = fingerprint_master(file)
    except AudioError as error:
        raise DeliveryError(str(error)) from error
    stored = fingerprint.to_bytes()
    return Analysis(fingerprint.duration_s, stored, FORMAT_VERSION, _waveform(fingerprint))


def catch_up() -> None:
    from monitoring.matching.past_air import search_past_air

    merge_segments()
    search_past_air(budget_s=PAST_AIR_BUDGET_S)


def _check_length(file: BinaryIO) -> None:
    if stated_duration_s(file) > LONGEST_MASTER_S:
        raise DeliveryError(f"longer than the limit of {LONGEST_MASTER_S // 3600} hours")


def _waveform(fingerprint: Fingerprint) -> bytes:
    amplitudes = 10 ** (fingerprint.levels_db / 20)
    parts = np.array_split(amplitudes, min(WAVEFORM_BARS, len(amplitudes)))
    bars = np.array([part.mean() for part in parts])
    return np.rint(255 * bars / bars.max()).astype(np.uint8).tobytes()
