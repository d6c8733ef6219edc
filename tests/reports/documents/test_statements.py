"""The documents of a month in which North pays 0.35 a play and South a pool of 100.00."""

import csv
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from io import BytesIO, StringIO
from smtplib import SMTPException

import pytest
from django.core.management import CommandError, call_command
from python_calamine import CalamineWorkbook

from catalog.models import Holder, Share
from monitoring.models import Play
from reports.documents.announcing import announce_document
from reports.documents.issuing import add_missing_documents, issue_documents
from reports.documents.making import make_document
from reports.documents.models import Document
from reports.royalties.models import Period, Tariff, Threshold, Withholding
from tests.damage import zero
from tests.reports.airplay.scene import Scene
from tests.reports.documents.reading import content, pdf_pages

pytestmark = pytest.mark.slow


def close(month):
    call_command("period", "close", month, stdout=StringIO(), stderr=StringIO())
    add_missing_documents(Period.objects.get(month=f"{month}-01"))


def made(kind, name="", month="2024-03"):
    document = Document.objects.get(
        kind=kind, subject__startswith=name, period__month=f"{month}-01"
    )
    make_document(document.pk)
    return document


def table(document):
    return list(csv.DictReader(content(document, "csv").decode("utf-8-sig").splitlines()))


@pytest.fixture
def scene(make_user):
    scene = Scene(make_user)
    north, south = scene.yangon, scene.london
    label = Holder.objects.create(name="Label", label=scene.sine)
    singer = Holder.objects.create(name="Singer", artist=scene.band)
    band = Holder.objects.create(name="=Band")
    Withholding.objects.create(holder=singer, percent=10)
    Threshold.objects.create(holder=band, currency="USD", amount_minor=1000)
    for song, shares in [
        (scene.ours, {label: 50, singer: 45, band: 5}),
        (scene.theirs, {label: 50, singer: 25}),
    ]:
        for holder, percent in shares.items():
            Share.objects.create(song=song, right="recording", holder=holder, percent=percent)
    terms = {"valid_from": date(2024, 1, 1), "currency": "USD", "fee_percent": 10}
    Tariff.objects.create(station=north.station, amount=Decimal("0.35"), **terms)
    Tariff.objects.create(station=south.station, basis="pool", amount=100, **terms)
    plays = [(scene.ours, north, 200)] * 7 + [(scene.theirs, north, 180)] * 3
    plays += [(scene.ours, south, 400), (scene.theirs, south, 200)]
    for hour, (song, channel, seconds) in enumerate(plays):
        scene.play(song, channel, datetime(2024, 3, 5, hour, tzinfo=UTC), seconds)
    close("2024-03")
    return scene


def test_a_royalty_statement_and_its_twins_agree_with_the_worked_sums(scene):
    document = made("statement", "Singer")

    first, lines = pdf_pages(content(document, "pdf"))
    # 0.99 + 0.24 + 27.00 + 7.50 = 35.73, less 10% tax.
    for figure in ("Earnings US$35.73", "withholding tax, 10% US$3.57", "Payable US$32.16"):
        assert figure in first
    assert document.statement.number in first
    assert (
        "Carrier Wave ZZAAA2600001 Yangon FM Recording 7 1,400 US$0.35 a play 2.45 0.25 45% 0.99"
    ) in lines
    assert "Label" not in first + lines
    assert [(row["title"], row["percent"], row["amount"]) for row in table(document)] == [
        ("Carrier Wave", "45", "27.00"),
        ("Carrier Wave", "45", "0.99"),
        ("Duty Cycle", "25", "7.50"),
        ("Duty Cycle", "25", "0.24"),
    ]
    workbook = CalamineWorkbook.from_filelike(BytesIO(content(document, "xlsx")))
    amounts = [row[-1] for row in workbook.get_sheet_by_index(0).to_python()]
    assert amounts == ["amount", 27, 0.99, 7.5, 0.24]


def test_a_small_balance_is_explained_and_a_name_is_no_formula(scene):
    document = made("statement", "=Band")

    first = pdf_pages(content(document, "pdf"))[0]
    assert "Less carried forward US$3.11" in first
    assert "US$10.00" in first
    assert {row["holder"] for row in table(document)} == {"'=Band"}


def test_a_fee_statement_tells_a_station_nothing_of_holders(scene):
    document = made("fees", "Yangon FM")

    text = " ".join(pdf_pages(content(document, "pdf")))
    assert "Duty Cycle Duo ZZAAA2600002 Recording 3 540 US$0.35 a play 1.05" in text
    assert "Total US$3.50" in text
    assert [row["amount"] for row in table(document)] == ["2.45", "1.05"]
    for secret in ("Singer", "uspense", "London"):
        assert secret not in text + content(document, "csv").decode()


def test_the_operators_reconciliation_and_payout_list(scene):
    reconciliation = " ".join(pdf_pages(content(made("reconciliation"), "pdf")))
    payouts = made("payouts")

    assert "US$103.50 US$10.36 US$85.41 US$7.73" in reconciliation
    assert reconciliation.count(" none") == 3
    assert [(row["holder"], row["amount"]) for row in table(payouts)] == [
        ("Label", "46.57"),
        ("Singer", "32.16"),
    ]
    assert "Total US$78.73" in pdf_pages(content(payouts, "pdf"))[0]


def test_a_correction_is_on_the_next_statement_and_the_old_file_stays(scene):
    march = content(made("statement", "Singer"), "pdf")
    Play.objects.filter(song=scene.theirs, channel=scene.yangon).update(status="rejected")
    scene.play(scene.ours, scene.london, datetime(2024, 3, 5, tzinfo=UTC) + timedelta(days=31))
    close("2024-04")

    april = made("statement", "Singer", "2024-04")

    first, lines = pdf_pages(content(april, "pdf"))
    assert "Opening balance US$32.16" in first
    assert "Adjustments -US$0.24" in first
    assert "March 2024: plays changed" in lines
    assert [(row["corrects"], row["amount"]) for row in table(april)] == [
        ("", "40.50"),
        ("2024-03", "-0.24"),
    ]
    assert content(made("statement", "Singer"), "pdf") == march


def test_past_the_limit_the_pdf_sums_up_to_the_same_total(scene, monkeypatch):
    monkeypatch.setattr("reports.documents.contents.statement.MAX_PDF_LINES", 3)
    monkeypatch.setattr("reports.documents.contents.ledger.MAX_SUMMED_ROWS", 1)
    document = made("statement", "Label")

    summed = pdf_pages(content(document, "pdf"))[1]
    assert "has 4 lines" in summed
    assert "2 others 12 US$46.57 Total US$46.57" in summed
    assert len(table(document)) == 4


def test_the_close_leads_to_every_document_and_one_email_to_each_owner(
    scene, operator, client, run_tasks, mailoutbox
):
    run_tasks()
    issue_documents(Period.objects.get().pk)
    assert run_tasks() == []

    mail = {address: message for message in mailoutbox for address in message.to}
    assert len(mailoutbox) == 3
    assert "Payable: US$32.16" in mail["artist@example.org"].body
    assert "Total: US$3.50" in mail["station@example.org"].body
    documents = {document.subject.split(",")[0]: document for document in Document.objects.all()}
    assert documents["Label"].get_absolute_url() in mail["label@example.org"].body
    own = {scene.label: "Label", scene.artist: "Singer", scene.station: "Yangon FM"}
    for user in (*own, scene.stranger, operator):
        client.force_login(user)
        for document in Document.objects.all():
            is_own = user == operator or document == documents.get(own.get(user))
            response = client.get(f"/documents/{document.pk}.xlsx")
            assert response.status_code == (200 if is_own else 404), (user, document)


def test_refused_mail_is_sent_later_and_once(scene, mailoutbox, monkeypatch):
    def refuse(*arguments):
        raise SMTPException("try later")

    document = made("statement", "Label")
    with monkeypatch.context() as patch, pytest.raises(SMTPException):
        patch.setattr("reports.documents.announcing.send_mail", refuse)
        announce_document(document.pk)
    for _ in range(2):
        announce_document(document.pk)

    assert [message.to for message in mailoutbox] == [["label@example.org"]]


def test_the_command_copies_no_file_that_has_changed(scene, tmp_path, monkeypatch):
    monkeypatch.setattr("reports.documents.pdf.html_to_pdf", lambda html, logo: b"%PDF")
    call_command("documents", "2024-03")
    stored = Document.objects.first().files.get(format="pdf")
    zero(stored.file.name)
    errors = StringIO()
    with pytest.raises(CommandError, match="1 of 7 documents"):
        call_command("documents", "2024-03", "--output", tmp_path, stderr=errors)
    assert "take it from a backup" in errors.getvalue()
    assert not (tmp_path / str(stored)).exists()


def test_the_command_goes_on_past_a_failing_pdf_and_the_close_stands(scene, tmp_path, monkeypatch):
    def render(html, logo):
        if "Singer" in html and "Royalty statement" in html:
            raise MemoryError("out of memory")
        return b"%PDF"

    monkeypatch.setattr("reports.documents.pdf.html_to_pdf", render)
    errors = StringIO()
    with pytest.raises(CommandError, match="1 of 7 documents"):
        call_command("documents", "2024-03", "--output", tmp_path, stderr=errors)

    assert errors.getvalue() == "Royalty statement: Singer, March 2024, USD: out of memory\n"
    assert len(list(tmp_path.iterdir())) == 6 * 3
    assert Period.objects.get().statements.count() == 3
