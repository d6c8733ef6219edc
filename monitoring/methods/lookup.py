"""A table from each key to the positions that hold it."""

import numpy as np

from monitoring.engine.arrays import Flags, Integers


class LookUpTable:
    """A key with more than `most` positions says nothing about where a query is, and is ignored."""

    def __init__(self, keys: np.ndarray, most: int, usable: Flags | None = None) -> None:
        positions = np.arange(len(keys)) if usable is None else np.flatnonzero(usable)
        self._positions = positions[np.argsort(keys[positions], kind="stable")]
        self._keys, self._most = keys[self._positions], most

    def find(self, keys: np.ndarray) -> tuple[Integers, Integers]:
        """Pair each index in `keys` with each position that holds its key, in two arrays."""
        firsts = self._keys.searchsorted(keys, "left")
        counts = self._keys.searchsorted(keys, "right") - firsts
        counts[counts > self._most] = 0
        asked = np.repeat(np.arange(len(keys)), counts)
        skips = firsts - (np.cumsum(counts) - counts)
        return asked, self._positions[np.arange(len(asked)) + skips[asked]]
