"""What `restore` refuses before it writes anything."""

import errno
import io
import tarfile
from dataclasses import replace

import pytest
from django.core.management import CommandError, call_command

from portal.operations.backups.archive import ArchiveReader, ArchiveWriter, Manifest
from portal.operations.backups.errors import BackupError
from portal.storage.formats import NewerFormatError

MANIFEST = Manifest("1.0", "2026-01-01T00:00:00+00:00", "sqlite", [], {}, {})


def archive_of(members, manifest=MANIFEST):
    stream = io.BytesIO()
    writer = ArchiveWriter(stream, manifest)
    for name, content in members.items():
        writer.add_bytes(name, content)
    writer.finish()
    return stream.getvalue()


def read(data):
    reader = ArchiveReader(io.BytesIO(data))
    reader.check(lambda count: None)
    return {name: content.read() for name, content, _size in reader.folder("files")}


@pytest.fixture
def refusal(tmp_path):
    def restore(data):
        (tmp_path / "backup.tar").write_bytes(data)
        with pytest.raises(CommandError) as error:
            call_command("restore", "--check", tmp_path / "backup.tar")
        return str(error.value)

    return restore


def test_it_is_a_plain_tar_file():
    files = {"files/a": b"one", f"files/{'long/' * 40}မိုး": bytes(512), "files/empty": b""}
    data = archive_of({"keys/k": b"key", **files, "tables/t": b"rows"})

    assert read(data) == {name.removeprefix("files/"): content for name, content in files.items()}
    with tarfile.open(fileobj=io.BytesIO(data)) as tar:
        assert tar.getnames() == ["airtally-backup.json", "keys/k", *files, "tables/t", "sha256"]


def test_any_changed_byte_and_any_cut_is_noticed():
    data = archive_of({"files/a": b"one"})
    for place in range(len(data)):
        changed = data[:place] + bytes([data[place] ^ 0x10]) + data[place + 1 :]
        for damaged in (changed, data[:place]):
            with pytest.raises((BackupError, NewerFormatError)):
                read(damaged)


@pytest.mark.parametrize(
    "name",
    ["files/../x", "/files/x", "files//x", "files/a\\..\\x", "files/a\nb", "other/x", "files"],
)
def test_an_unsafe_name_is_refused(refusal, name):
    assert "unsafe name" in refusal(archive_of({name: b"x"}))


def test_an_unsafe_name_among_the_dropped_files_is_refused(refusal):
    assert "unsafe name '../x'" in refusal(archive_of({"dropped/1.txt": b"air/a\n../x"}))


def test_a_link_is_refused(refusal):
    stream = io.BytesIO()
    writer = ArchiveWriter(stream, MANIFEST)
    link = tarfile.TarInfo("files/link")
    link.type, link.linkname = tarfile.SYMTYPE, "elsewhere"
    writer._write(link.tobuf())
    writer.finish()
    assert "'files/link' is not a file" in refusal(stream.getvalue())


@pytest.mark.parametrize(
    ("change", "evidence"),
    [
        ({"version": 2}, "backup format 2; this one reads up to 1"),
        ({"formats": {"fingerprint": 99}}, "fingerprint format 99"),
        ({"formats": {"hologram": 1}}, "does not know the hologram format"),
        ({"migrations": [["catalog", "9999_later"]]}, "the migration catalog.9999_later"),
    ],
)
def test_a_newer_release_s_archive_is_refused(refusal, change, evidence):
    text = refusal(archive_of({}, replace(MANIFEST, **change)))
    assert "written by a newer release" in text and evidence in text


@pytest.mark.parametrize("data", [b"", b"isrc,title\n" * 200])
def test_another_kind_of_file_is_refused(refusal, data):
    assert "not an Airtally backup" in refusal(data)


def test_a_file_that_breaks_off_leaves_the_archive_readable():
    class Failing(io.BytesIO):
        def read(self, size):
            raise OSError(errno.EIO, "Input/output error")

    stream = io.BytesIO()
    writer = ArchiveWriter(stream, MANIFEST)
    assert writer.add("files/bad", Failing(), 3) is None
    writer.add_bytes("files/good", b"one")
    writer.finish()
    assert read(stream.getvalue()) == {"bad": bytes(3), "good": b"one"}


@pytest.mark.django_db
def test_a_backup_replaces_only_a_backup(tmp_path):
    (other := tmp_path / "airtally.sqlite3").write_bytes(b"precious")
    for target, cause in [
        (other, "not a backup"),
        (tmp_path, "a folder"),
        (other / "x", "Not a dir"),
    ]:
        with pytest.raises(CommandError, match=cause):
            call_command("backup", target)
    assert other.read_bytes() == b"precious"
