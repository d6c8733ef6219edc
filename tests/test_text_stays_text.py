"""Every name is both a formula and HTML. Pages, exports, PDFs and emails must keep it as text."""

import csv
import io
import re
import subprocess
from html import escape

import openpyxl
import pytest
from django.apps import apps
from django.core.management import call_command
from django.db.models import CharField, Value
from django.db.models.functions import Cast, Concat
from django.test import Client

from portal.accounts.invitations import invite, offers_of
from reports.claims.deciding import announce_decision, refuse_claim
from reports.claims.models import Claim
from reports.documents.announcing import announce_document
from reports.documents.making import make_document
from reports.documents.models import Document, DocumentFile, Letterhead
from tests.offline import keep_offline
from tests.permissions.matrix import ROLES, Route, entries
from tests.permissions.world import build_world
from tests.reports.documents.reading import content

pytestmark = pytest.mark.slow

MARKUP = "<i>qq</i>"
TRAP = f"=1+\"'>{MARKUP}"
NAMES = {
    "catalog.Song": "title artist_name",
    "catalog.Album": "title",
    "catalog.Artist": "name",
    "catalog.Label": "name",
    "catalog.Holder": "name",
    "catalog.Master": "file_name",
    "catalog.DeliveryFile": "name",
    "monitoring.Station": "name",
    "monitoring.Channel": "name",
    "monitoring.CaptureJob": "file_name",
    "compliance.Licence": "reference",
    "compliance.Quota": "name",
    "compliance.BlockedSong": "reason",
    "compliance.Log": "file_name",
    "claims.Claim": "reason",
    "portal.ApiToken": "name",
}


def rename_everything():
    trap = Concat(Value(TRAP), Cast("pk", CharField()))
    for model, fields in NAMES.items():
        apps.get_model(model).objects.update(**dict.fromkeys(fields.split(), trap))
    Letterhead(pk=1, name=TRAP, address=TRAP).save()


@pytest.fixture
def world(db, monkeypatch):
    keep_offline(monkeypatch)
    return build_world(before_closing=rename_everything)


def signed_in(user):
    (client := Client()).force_login(user)
    return client


def traps_in_table(data, format):
    """How many cells hold the name. A spreadsheet would run none of them."""
    if format == "xlsx":
        cells = [cell for row in openpyxl.load_workbook(io.BytesIO(data)).active for cell in row]
        assert [cell.value for cell in cells if cell.data_type == "f"] == []
        return sum(TRAP in str(cell.value) for cell in cells)
    cells = [cell for row in csv.reader(io.StringIO(data.decode("utf-8-sig"))) for cell in row]
    assert [cell for cell in cells if cell.startswith("=")] == []
    return sum(TRAP in cell for cell in cells)


def test_in_every_page_and_its_exports(world):
    users, ids = world
    clients = {role: signed_in(users[role]) for role in ("operator", *ROLES)}
    pages, exports = set(), set()
    for route in entries(Route):
        path = route.path.format(**ids)
        readers = [role for role in clients if role in route.allowed("get")]
        # The operator sees the most of a page. Only the home page differs for every role.
        for role in readers if path == "/" else readers[:1]:
            response = clients[role].get(path)
            if "html" not in response.get("Content-Type", ""):
                continue
            html = response.getvalue().decode()
            assert MARKUP not in html and TRAP[:5] not in html, f"{path} for the {role}"
            assert escape(escape(MARKUP)) not in html, f"{path} escapes twice"
            if escape(TRAP) in html:
                pages.add(path)
            for format in ("csv", "xlsx") if "export=xlsx" in html else ():
                export = clients[role].get(f"{path}{'?&'['?' in path]}export={format}")
                if traps_in_table(export.getvalue(), format):
                    exports.add((path, format))
    # Or this would pass on pages that show no name.
    assert len(pages) > 80 and len(exports) > 40


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_in_the_export_command(world, tmp_path, format):
    for kind in ("catalog", "shares", "plays"):
        file = tmp_path / f"{kind}.{format}"
        call_command("export", kind, "--format", format, "--output", str(file))
        assert traps_in_table(file.read_bytes(), format), kind


def test_in_every_kind_of_document(world):
    users, ids = world
    march = {"first_day": "2024-03-01", "last_day": "2024-03-31"}
    DocumentFile.objects.all().delete()
    Document.objects.filter(kind=Document.Kind.AIRPLAY).delete()
    Document.objects.update(state=Document.State.WAITING)
    operator = signed_in(users["operator"])
    operator.post("/documents/airplay/", march)
    operator.post(
        f"/compliance/{ids['station']}/pdf/?first_day=2024-03-01&last_day=2024-03-31", march
    )
    documents = {document.kind: document for document in Document.objects.order_by("-pk")}
    assert set(documents) == set(Document.Kind.values)

    for kind, document in documents.items():
        make_document(document.pk)
        for file in document.files.exclude(format="pdf"):
            traps_in_table(content(document, file.format), file.format)
        pdf = content(document, "pdf")
        raw = subprocess.check_output(["pdftotext", "-raw", "-", "-"], input=pdf).decode()
        text = re.sub(r"\s", "", raw)
        assert text.count("qq") == text.count(TRAP) > 1, kind


def test_in_emails(world, mailoutbox):
    users, ids = world
    mailoutbox.clear()
    invite(users["label"], "new@example.org", offers_of(users["label"])[f"label:{ids['label']}"])
    refuse_claim(users["operator"], Claim.objects.get(pk=ids["objection"]), TRAP)
    announce_document(ids["artist_document"])
    announce_decision(ids["objection"])

    assert len(mailoutbox) == 3
    for mail in mailoutbox:
        assert mail.message().get_content_type() == "text/plain"
        assert TRAP in mail.body
        assert "&lt;" not in mail.subject + mail.body
