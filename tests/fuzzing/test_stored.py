"""What Airtally wrote itself, after a disk or a network has damaged it."""

import io
import os
import zlib
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from monitoring.engine.errors import FingerprintError
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.index import checksums
from monitoring.engine.index.folder import sync_index
from monitoring.engine.recognise import match_block
from portal.operations.backups.archive import ArchiveReader, ArchiveWriter, Manifest
from portal.operations.backups.errors import BackupError
from portal.storage.formats import NewerFormatError
from tests.fuzzing.mutations import fuzzing, spoiled
from tests.monitoring.engine.studio import master_of, on_air, part, song

HEADER_BYTES = 26


@cache
def master():
    return master_of(part(song(1), 0, 10))


@cache
def block():
    return replace(next(fingerprint_blocks([on_air(part(song(1), 0, 10))])), samples=None)


def open_index(folder):
    return sync_index(folder, ["song"], lambda key: master())


def heard(index, air):
    return match_block(index, air, [], [], ())


@fuzzing(100)
@given(st.data())
def test_a_damaged_fingerprint_is_refused_or_the_same(data):
    good = master().to_bytes()
    head, body = good[:HEADER_BYTES], good[HEADER_BYTES:]
    bad = data.draw(spoiled([good]) | spoiled([head]).map(lambda head: head + body))
    try:
        read = Fingerprint.from_bytes(bad)
    except FingerprintError:
        return
    assert read.to_bytes()[HEADER_BYTES:] == body
    assert read.duration_s == pytest.approx(master().duration_s, abs=1)


@fuzzing(25)
@given(st.data())
def test_no_fingerprint_that_is_accepted_upsets_the_kernels(tmp_path_factory, data):
    """With a good checksum, as a faulty writer would leave it."""
    good = block().to_bytes()
    body = bytearray(zlib.decompress(good[HEADER_BYTES:]))
    for _ in range(data.draw(st.integers(1, 4))):
        at, count = (
            data.draw(st.integers(0, 255)) * len(body) // 256,
            data.draw(st.integers(1, 900)),
        )
        body[at : at + count] = bytes([data.draw(st.integers(0, 255))]) * len(body[at : at + count])
    try:
        odd = Fingerprint.from_bytes(good[:HEADER_BYTES] + zlib.compress(body))
    except FingerprintError:
        return
    index = sync_index(tmp_path_factory.mktemp("index"), "ab", {"a": odd, "b": master()}.get)
    for match in heard(index, odd) + heard(index, block()):
        assert -1 <= match.start_s < match.end_s <= 11


@pytest.mark.parametrize("is_large", [False, True])
def test_a_damaged_index_is_built_again_before_it_is_searched(tmp_path, monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr(checksums, "ALWAYS_CHECKED_BYTES", 0)
    expected = heard(open_index(tmp_path), block())
    assert [match.master for match in expected] == ["song"]
    good = next(tmp_path.glob("*.segment")).read_bytes()

    @fuzzing(15)
    @given(st.sampled_from(["*.segment", "manifest.json"]), st.data())
    def check(pattern, data):
        (path,) = tmp_path.glob(pattern)
        before = path.stat()
        path.write_bytes(data.draw(spoiled([path.read_bytes()])))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        index = open_index(tmp_path)
        assert [segment.path.read_bytes() for segment in index.segments] == [good]
        assert heard(index, block()) == expected

    check()


def test_a_large_segment_that_rots_untouched_is_found_the_next_day(tmp_path, monkeypatch):
    monkeypatch.setattr(checksums, "ALWAYS_CHECKED_BYTES", 0)
    (segment,) = open_index(tmp_path).segments
    segment.path.write_bytes(bytes(100))
    *untouched, day = checksums.stamp(segment.path)
    assert checksums.is_intact(segment.path, [*untouched, day])
    assert not checksums.is_intact(segment.path, [*untouched, day - 1])


@cache
def backup():
    file = io.BytesIO()
    manifest = Manifest("1.0", "2026-01-15T00:00:00Z", "sqlite", [["a", "0001"]], {"home": 1}, {})
    archive = ArchiveWriter(file, manifest)
    archive.add_bytes("files/air/é.mp3", b"audio")
    archive.finish()
    return file.getvalue()


@fuzzing(150)
@given(st.deferred(lambda: spoiled([backup()], [b"[" * 5000, b"null", b"[]"], most_edits=2)))
def test_a_damaged_backup_is_refused(data):
    assume(data != backup())
    with pytest.raises((BackupError, NewerFormatError)):
        ArchiveReader(io.BytesIO(data)).check(lambda count: None)
