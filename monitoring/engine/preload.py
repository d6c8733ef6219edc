"""Loads the kernels ahead of time, so that forked workers inherit them ready."""

import tempfile
from pathlib import Path

import numpy as np

from .fingerprints.extract import as_master, fingerprint_blocks
from .index.folder import sync_index
from .recognise import match_stream
from .units import RATE


def preload_kernels() -> None:
    """Recognise a short play of noise, which calls every kernel.

    Otherwise each worker would load the kernels for itself or, the first time, compile them.
    """
    master, cover = np.random.default_rng(0).standard_normal((2, 5 * RATE), np.float32) / 10
    with tempfile.TemporaryDirectory() as folder:
        index = sync_index(
            Path(folder), ["noise"], lambda key: as_master([*fingerprint_blocks([master])])
        )
        # Half buried, and beside unknown air, it sends the matcher down each of its paths.
        air = [master[: 2 * RATE] + 0.5 * cover[: 2 * RATE], cover, master + 0.7 * cover]
        for _ in match_stream(index, fingerprint_blocks(air)):
            pass
