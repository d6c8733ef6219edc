import io
import json
import random
import socket
import tracemalloc
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from catalog.ingest.run import ingest_paths
from catalog.models import Delivery, Master
from monitoring.air.recordings import submit_recording
from monitoring.capture import spool
from monitoring.capture.shipping import Shipper
from monitoring.matching.recording import match_recording
from monitoring.models import Clip, FingerprintBlock, Play, Segment
from monitoring.proof.retention import apply_retention
from portal.storage.errors import StorageError, StorageSettingError
from portal.storage.inventory import names_in_storage
from portal.storage.s3 import configuration, reader
from portal.storage.s3.storage import BucketStorage
from reports.documents.models import Document
from tests.catalog.deliveries import archive, track
from tests.damage import HARMS
from tests.monitoring.studio import START, TRUTH, about, stored_plays
from tests.reports.documents.reading import pdf_pages

MB = 1 << 20


@pytest.fixture
def closed_endpoint(monkeypatch):
    """A port of the test's own that nothing listens on."""
    monkeypatch.setattr("botocore.endpoint.time.sleep", lambda seconds: None)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def read(name):
    with default_storage.open(name) as file:
        return file.read()


def folders_in_storage():
    return {name.partition("/")[0] for name in names_in_storage()}


@pytest.mark.parametrize("size", [0, 5, 9 * MB], ids=["empty", "one request", "in parts"])
def test_a_save_never_replaces_a_file(bucket, size):
    names = [default_storage.save("a/b.fp", ContentFile(fill * size)) for fill in (b"1", b"2")]
    assert names[0] == "a/b.fp" != names[1]
    assert [read(name) for name in names] == [b"1" * size, b"2" * size]
    assert default_storage.size(names[1]) == size
    default_storage.delete(names[1])
    assert [default_storage.exists(name) for name in names] == [True, False]
    with pytest.raises(FileNotFoundError):
        default_storage.open(names[1])


def test_a_large_file_reads_like_a_local_one_in_little_memory(bucket):
    chance = random.Random(1)
    local = io.BytesIO(chance.randbytes(30 * MB))
    name = default_storage.save("long", local)
    tracemalloc.start()
    with default_storage.open(name) as stored:
        for position in [30 * MB, 2 * MB - 1, *range(0, 30 * MB, MB), 30 * MB - 1, 31 * MB, 0]:
            count = chance.randrange(100_000)
            assert stored.seek(position) == local.seek(position)
            assert stored.read(count) == local.read(count)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 20 * MB


def test_from_upload_to_retention(bucket, studio, channel, client, operator, run_tasks, tmp_path):
    # Forked readers, after this process has opened its own connection.
    default_storage.check()
    paths = [studio.master("Harbour"), *(track(tmp_path / f"{n}.flac", n) for n in range(3))]
    assert ingest_paths(paths, label="Coast", jobs=2).ok
    client.force_login(operator)
    delivery = archive(tmp_path / "in.zip", {"monsoon.flac": studio.master("Monsoon")})
    files = [SimpleUploadedFile("in.zip", delivery.read_bytes())]
    client.post("/upload/", {"label": Master.objects.first().label_id, "files": files})
    run_tasks()
    client.post(
        reverse("catalog:decide_delivery", args=[Delivery.objects.get().pk]), {"import": ""}
    )
    run_tasks()
    assert Master.objects.matchable().count() == 5

    studio.scan(channel)
    run_tasks()
    assert stored_plays() == about(TRUTH)

    play = Play.objects.earliest("start")
    whole = client.get(f"/plays/{play.pk}/air.mp3").getvalue()
    part = client.get(f"/plays/{play.pk}/air.mp3", headers={"Range": "bytes=1000-1999"})
    assert len(whole) == pytest.approx((TRUTH[0][2] - TRUTH[0][1] + 6) * 3000, rel=0.05)
    assert (part.status_code, part.getvalue()) == (206, whole[1000:2000])
    assert client.get(f"/plays/{play.pk}/picture.png").getvalue().startswith(b"\x89PNG")

    client.post("/documents/airplay/", {"first_day": "2025-03-01", "last_day": "2025-03-31"})
    run_tasks()
    download = client.get(f"{Document.objects.get().get_absolute_url().rstrip('/')}.pdf")
    pdf = b"".join(download.streaming_content)
    assert int(download["Content-Length"]) == len(pdf)
    assert "Monsoon" in " ".join(pdf_pages(pdf))

    lasting = {"masters", "fingerprints", "documents"}
    assert folders_in_storage() == lasting | {"air", "blocks", "clips"}
    long_ago = timezone.now() - timedelta(days=500)
    Segment.objects.update(stored_at=long_ago)
    FingerprintBlock.objects.update(stored_at=long_ago)
    Clip.objects.update(air_stored_at=long_ago)
    apply_retention()
    run_tasks()
    assert folders_in_storage() == lasting


def test_air_waits_in_the_spool_while_the_bucket_is_away(
    bucket, s3, closed_endpoint, transactional_db, channel, tmp_path
):
    waiting = spool.Spool(tmp_path / str(channel.pk))
    waiting.folder.mkdir()
    waiting.put(spool.Segment(START.timestamp(), 12, 0.5, 0, ".mp3", "", b"audio"))
    bucket(ENDPOINT=closed_endpoint)
    assert not Shipper(tmp_path).ship()
    assert (len(waiting.waiting()), Segment.objects.count()) == (1, 0)
    bucket(ENDPOINT=s3.url)
    assert Shipper(tmp_path).ship()
    assert (waiting.waiting(), read(Segment.objects.get().file.name)) == ([], b"audio")


@pytest.mark.parametrize("suffix", [".mp3", ".ogg"])
def test_an_outage_in_mid_file_is_not_taken_for_damage(
    bucket, studio, songs, channel, monkeypatch, suffix
):
    with studio.recording(0, 84, suffix).open("rb") as file:
        job = submit_recording(None, channel, file, file.name, START)
    middle, fetch = job.segments.get().size_bytes // 2, BucketStorage._fetch

    def fail_in_the_middle(self, name, first, count):
        if name.startswith("air/") and first <= middle < first + count:
            raise StorageError("away")
        return fetch(self, name, first, count)

    monkeypatch.setattr(reader, "PIECE_BYTES", middle // 4)
    with monkeypatch.context() as outage, pytest.raises(StorageError):
        outage.setattr(BucketStorage, "_fetch", fail_in_the_middle)
        match_recording(job.pk)
    match_recording(job.pk)
    job.refresh_from_db()
    assert (job.outcome, job.damaged_s) == ("finished", 0)
    assert stored_plays() == about(TRUTH[:1])


@pytest.mark.parametrize("harm", HARMS)
def test_files_that_are_given_again_are_restored(bucket, studio, channel, harm):
    studio.register("Harbour")
    studio.scan(channel, 0, 24)
    names = [Master.objects.get().file.name, Segment.objects.get().file.name]
    for name in names:
        harm(name)
    studio.register("Harbour")
    assert studio.scan(channel, 0, 24).was_restored
    given = [studio.master("Harbour"), studio.recording(0, 24)]
    assert [read(name) for name in names] == [path.read_bytes() for path in given]
    assert default_storage.save(names[0], ContentFile(b"another")) != names[0]


def test_retention_forgets_nothing_while_the_bucket_is_away(
    bucket, closed_endpoint, studio, channel
):
    studio.scan(channel, 0, 24)
    FingerprintBlock.objects.update(stored_at=START)
    bucket(ENDPOINT=closed_endpoint)
    with pytest.raises(StorageError):
        apply_retention()
    assert FingerprintBlock.objects.get().file


def test_an_absent_bucket_is_not_a_missing_file(bucket, db, tmp_path):
    bucket(BUCKET="absent")
    for ask in (default_storage.open, default_storage.exists, default_storage.delete):
        with pytest.raises(StorageSettingError, match=r"bucket absent .* does not exist"):
            ask("a")
    with pytest.raises(StorageSettingError):
        ingest_paths([track(tmp_path / "a.flac", 1)], jobs=1)


def test_wrong_keys_are_named(bucket, s3):
    accounts = s3.client("iam")
    accounts.create_user(UserName="airtally")
    policy = {"Effect": "Allow", "Action": "s3:List*", "Resource": "*"}
    document = json.dumps({"Version": "2012-10-17", "Statement": [policy]})
    accounts.put_user_policy(UserName="airtally", PolicyName="list", PolicyDocument=document)
    key = accounts.create_access_key(UserName="airtally")["AccessKey"]
    with s3.checking_keys():
        for access_key, secret_key, cause in [
            ("dummy", "dummy", "the access key is unknown"),
            (key["AccessKeyId"], "dummy", "the secret key is wrong"),
            (key["AccessKeyId"], key["SecretAccessKey"], "may not list, read, write and delete"),
        ]:
            bucket(ACCESS_KEY=access_key, SECRET_KEY=secret_key)
            with pytest.raises(StorageSettingError, match=cause):
                default_storage.check()


def test_a_service_that_ignores_conditions_is_refused(bucket, monkeypatch):
    monkeypatch.setattr("portal.storage.s3.storage._only_if_absent", lambda **event: None)
    with pytest.raises(StorageSettingError, match="lacks conditional writes"):
        default_storage.check()


def test_settings_that_cannot_work_are_named(bucket, s3, monkeypatch):
    with pytest.raises(ImproperlyConfigured, match="also needs AIRTALLY_S3_SECRET_KEY"):
        bucket(SECRET_KEY="")
    with pytest.raises(ImproperlyConfigured, match="AIRTALLY_S3_ENDPOINT must look like"):
        bucket(SECRET_KEY="dummy", ENDPOINT=s3.url.removeprefix("http://"))
    monkeypatch.setattr(configuration, "find_spec", lambda name: None)
    with pytest.raises(ImproperlyConfigured, match=r'pip install "airtally\[s3\]"'):
        bucket(ENDPOINT=s3.url)


def test_a_command_says_in_one_line_that_the_bucket_is_absent(airtally, s3):
    airtally.env |= s3.new_bucket() | {"AIRTALLY_S3_BUCKET": "absent"}
    result = airtally("work", "live", check=False)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert line.startswith(f"airtally: cannot use the bucket absent at {s3.url}: it does not exist")
