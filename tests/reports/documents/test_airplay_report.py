import hashlib
from datetime import UTC, datetime, timedelta
from io import BytesIO

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django_q.models import OrmQ
from PIL import Image

from reports.documents.issuing import queue_stragglers
from reports.documents.making import make_document
from reports.documents.models import Document, Letterhead
from tests.reports.airplay.scene import Scene
from tests.reports.documents.reading import content, pdf_pages

pytestmark = pytest.mark.slow


@pytest.fixture
def scene(make_user):
    scene = Scene(make_user)
    scene.play(scene.ours, scene.yangon, "2026-03-02T03:30:00Z", 200, ber=0.125)
    scene.play(scene.theirs, scene.yangon, "2026-03-02T04:30:00Z")
    return scene


@pytest.fixture
def order(client, scene):
    def order(**filters):
        client.force_login(scene.artist)
        days = {"first_day": "2026-03-01", "last_day": "2026-03-31"}
        client.post("/documents/airplay/", days | filters)
        return Document.objects.latest("pk")

    return order


def test_a_task_makes_the_report_and_only_its_owner_gets_it(client, scene, order, run_tasks):
    document = order()
    assert order() == document
    assert "being made" in client.get(document.get_absolute_url()).text
    run_tasks()

    pdf = b"".join(client.get(f"/documents/{document.pk}.pdf"))
    summary, log = pdf_pages(pdf)
    assert "Band 1 March 2026 to 31 March 2026" in summary
    assert (
        "ZZAAA2600001 Carrier Wave Band First Harmonic Yangon FM 2026-03-02 10:00:00 10:03:20 "
        "3:20 0.125"
    ) in log
    assert "Duty Cycle" not in summary + log
    assert hashlib.sha256(pdf).hexdigest() in client.get(document.get_absolute_url()).text

    client.force_login(scene.label)
    for suffix in ("/", ".pdf", ".csv"):
        assert client.get(f"/documents/{document.pk}{suffix}").status_code == 404
    assert client.post("/documents/airplay/", {"song": scene.theirs.pk}).status_code == 404


def test_a_long_log_repeats_its_header_and_numbers_its_pages(scene, order, run_tasks):
    for hour in range(45):
        start = datetime(2026, 3, 9, tzinfo=UTC) + timedelta(hours=hour)
        scene.play(scene.ours, scene.london, start, origin="manual")
    document = order()
    run_tasks()

    pages = pdf_pages(content(document, "pdf"))

    assert len(pages) == 3
    assert all("ISRC Title Artist Album Station" in page for page in pages[1:])
    assert all(f"Page {number} of 3" in page for number, page in enumerate(pages, 1))
    assert " ".join(pages[1:]).count("3:20 manual") == 45


def test_past_the_limit_the_log_is_left_to_the_csv(order, run_tasks, monkeypatch):
    monkeypatch.setattr("reports.documents.contents.airplay.MAX_PDF_LINES", 0)
    document = order()
    run_tasks()

    (page,) = pdf_pages(content(document, "pdf"))
    assert "too long to print" in page
    assert b"ZZAAA2600001,Carrier Wave" in content(document, "csv")


def test_failures_leave_no_file_and_a_retry_makes_it_once(client, order, run_tasks, monkeypatch):
    def full_disk(*arguments):
        raise OSError("No space left on device")

    document = order()
    folder = f"documents/{document.created_at:%Y/%m}"
    with monkeypatch.context() as patch:
        patch.setattr("reports.documents.pdf.html_to_pdf", lambda *arguments: b"%PDF")
        patch.setattr("reports.documents.making.write_table", full_disk)
        for state in ["waiting"] * 4 + ["failed"]:
            with pytest.raises(OSError, match="No space"):
                make_document(document.pk)
            document.refresh_from_db()
            assert document.state == state
    assert default_storage.listdir(folder)[1] == []

    client.post(document.get_absolute_url())
    assert len(run_tasks()) == 2  # the first order's task too
    assert sorted(default_storage.listdir(folder)[1]) == [
        f"{document.pk}.csv",
        f"{document.pk}.pdf",
    ]


def test_a_document_whose_task_was_lost_is_queued_again(scene, django_capture_on_commit_callbacks):
    document = Document.objects.create(kind="airplay", ordered_by=scene.artist)
    deadly = Document.objects.create(kind="airplay", ordered_by=scene.artist, attempts=5)
    for _ in range(2):
        with django_capture_on_commit_callbacks(execute=True):
            queue_stragglers()

    assert [task.args() for task in OrmQ.objects.all()] == [(document.pk,)]
    assert Document.objects.get(state="failed") == deadly


def test_a_changed_file_is_not_handed_out(client, order, run_tasks):
    document = order()
    run_tasks()
    with document.files.get(format="csv").file.open("ab") as stream:
        stream.write(b"one more play")

    assert client.get(f"/documents/{document.pk}.csv").status_code == 500


def test_the_operators_letterhead_heads_the_report(client, scene, operator, order, run_tasks):
    def save(image_bytes):
        logo = SimpleUploadedFile("logo.jpg", image_bytes)
        return client.post("/documents/letterhead/", {"name": "<b>Society</b>", "logo": logo})

    jpeg = BytesIO()
    Image.new("RGB", (1800, 300), "navy").save(jpeg, "JPEG")
    client.force_login(scene.label)
    assert save(jpeg.getvalue()).status_code == 403
    client.force_login(operator)
    assert "not a whole PNG" in save(b"<svg></svg>").text
    assert not Letterhead.objects.exists()
    save(jpeg.getvalue())

    document = order()
    run_tasks()

    pdf = content(document, "pdf")
    assert pdf_pages(pdf)[0].startswith("<b>Society</b>")
    assert b"/Width 900/Height 150" in pdf
