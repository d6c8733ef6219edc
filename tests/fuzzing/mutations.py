"""Good files, spoiled: random bytes alone would never get past a parser's first check.

The suite tries a few, the same each time. `FUZZ_FACTOR=50 pytest tests/fuzzing` tries fifty times
as many, and new ones.
"""

import io
import os
import random
import re
import zipfile

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

FACTOR = int(os.environ.get("FUZZ_FACTOR", "1"))

NUMBERS = [b"", b"0", b"-1", b"1.5", b"1e999", b"nan", b"inf", b"9" * 20, b"9" * 29, b"9" * 5000]
NUMBERS += [b"0001", b"9999", b"2147483648", b"0.000000000000000000000001", "²٣၄".encode()]
TEXTS = [b"\0", b"\n", b"\r", b" ", b'"', b"'", b",", b";", b":", b"=", b"%", b"%s", b"\\", b"../"]
TEXTS += [b"\xff\xfe", b"\xed\xa0\x80", b"\xe9", "\ufeff\u202eİß😀".encode(), b"a" * 3000]
# Too long for an index, even compressed; and short until it is normalised.
TEXTS += [random.Random(0).randbytes(2000).hex().encode(), "ﷺ".encode() * 150]
FIELDS = [bytes(4), b"\xff" * 4, b"\xff" * 8, b"\xff\xff\xff\x7f", b"\0\0\0\x80", b"\1\0\0\0"]
_WORD = re.compile(rb"[\w.+-]+")
_PLACE = st.integers(0, 2**24).map(lambda n: n * 2654435761 % 2**32)  # evenly over the file


def fuzzing(examples):
    return settings(
        max_examples=examples * FACTOR,
        derandomize=FACTOR == 1,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def _overwrite(data, at, new):
    return data[:at] + new + data[at + len(new) :]


def _insert(data, at, new):
    return data[:at] + new + data[at:]


def _flip(data, at, new):
    return _overwrite(data, at, bytes(byte ^ 1 << sum(new) % 8 for byte in data[at : at + 1]))


def _drop(data, at, new):
    return data[:at] + data[at + 1 + sum(new) % 40 :]


def _repeat(data, at, new):
    return _insert(data, at, data[at : at + 1 + sum(new) % 200])


def _cut(data, at, new):
    return data[:at]


def _replace_word(data, at, new):
    word = _WORD.search(data, at)
    return data[: word.start()] + new + data[word.end() :] if word else data


_EDITS = [_overwrite, _insert, _flip, _drop, _repeat, _cut, _replace_word, _replace_word]


@st.composite
def spoiled(draw, samples, words=(), most_edits=4):
    """One of the samples after a few edits, which may bring in the format's own `words`."""
    data = draw(st.sampled_from(range(len(samples))).map(samples.__getitem__))
    new = st.sampled_from([*words, *NUMBERS, *TEXTS, *FIELDS]) | st.binary(max_size=4)
    for _ in range(draw(st.integers(1, most_edits))):
        data = draw(st.sampled_from(_EDITS))(data, draw(_PLACE) % (len(data) + 1), draw(new))
    return data


@st.composite
def with_other_values(draw, sample, pattern, words=()):
    """The sample with its structure whole, and some of the values that `pattern` finds changed."""
    values = st.sampled_from([*words, *NUMBERS, *TEXTS]) | st.text(max_size=8).map(str.encode)
    for _ in range(draw(st.integers(1, 3))):
        if found := list(re.finditer(pattern, sample)):
            old = found[draw(_PLACE) % len(found)]
            sample = sample[: old.start()] + draw(values) + sample[old.end() :]
    return sample


def unpacked(package):
    with zipfile.ZipFile(io.BytesIO(package)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()
