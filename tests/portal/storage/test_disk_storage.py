import errno

import pytest
from django.core.files.base import ContentFile

from portal.storage.disk_storage import DiskStorage


def test_a_write_that_fails_leaves_nothing(tmp_path):
    class Overflowing(ContentFile):
        def chunks(self):
            yield b"half"
            assert not (tmp_path / "air/a.mp3").exists()
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        DiskStorage(tmp_path).save("air/a.mp3", Overflowing(b""))
    assert list((tmp_path / "air").iterdir()) == []


def test_a_name_that_is_taken_during_the_write_is_not_overwritten(tmp_path):
    class Overtaken(ContentFile):
        def chunks(self):
            (tmp_path / "a.mp3").write_bytes(b"quicker")
            yield b"slower"

    name = DiskStorage(tmp_path).save("a.mp3", Overtaken(b""))
    contents = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    assert contents == {"a.mp3": b"quicker", name: b"slower"}
