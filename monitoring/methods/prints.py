"""A method's fingerprint of a master, and its stored form."""

import io
import zipfile
import zlib
from typing import NamedTuple

import numpy as np

from monitoring.engine.errors import FingerprintError


class Print(NamedTuple):
    rows: np.ndarray  # structured: a row for each frame, image or keypoint
    duration_s: float

    def to_bytes(self) -> bytes:
        """An .npz file with an array for each field."""
        file = io.BytesIO()
        fields = {name: self.rows[name] for name in self.rows.dtype.names or ()}
        np.savez_compressed(file, duration_s=self.duration_s, allow_pickle=False, **fields)
        return file.getvalue()

    @staticmethod
    def from_bytes(data: bytes) -> "Print":
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                fields = dict(archive)
            duration_s = float(fields.pop("duration_s"))
        except (ValueError, KeyError, EOFError, OSError, zipfile.BadZipFile, zlib.error) as error:
            raise FingerprintError("damaged fingerprint") from error
        return Print(as_rows(**fields), duration_s)


def as_rows(**fields: np.ndarray) -> np.ndarray:
    """Arrays of one length as the fields of a structured array."""
    layout = [(name, values.dtype, values.shape[1:]) for name, values in fields.items()]
    rows = np.empty(len(next(iter(fields.values()))), layout)
    for name, values in fields.items():
        rows[name] = values
    return rows
