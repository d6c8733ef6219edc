"""Two labels with a song each, and the operator, at their pages."""

import re
from datetime import UTC, datetime
from html import unescape

from django.core import mail
from django.test import Client
from django.utils.html import strip_tags

from catalog.models import Conflict, Master
from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from monitoring.matching.scanning import scan_into_channel
from tests.catalog.deliveries import ingest, music, rows, sheet, track
from tests.reports.royalties.books import A, B, Books

SECONDS = 12
CONTESTED, OTHER = 1, 2  # the seeds of two recordings


def text_of(response):
    assert response.status_code == 200
    return " ".join(unescape(strip_tags(response.text.replace("</td>", " </td>"))).split())


class Rivals(Books):
    """North pays 1.00 a play. Song A is Sine's and pays Ann, song B is Square's and pays Bob."""

    def __init__(self, folder, users, run_tasks):
        super().__init__(folder)
        self.run_tasks = run_tasks
        self.clients = {name: Client() for name in users}
        for name, user in users.items():
            self.clients[name].force_login(user)
        for song, owner in ((self.a, "sine"), (self.b, "square")):
            song.label = users[owner].labels.get()
            song.save()
        self.load("tariffs", "North,play,1.00,USD,2024-01-01,0,0")
        self.load("shares", f"{A},Ann,100", f"{B},Bob,100")

    def deliver(self, song, name, seed=CONTESTED, copy_of=None):
        """Returns what the import says became of the file."""
        path = self.folder / name
        if copy_of:
            path.write_bytes((self.folder / copy_of).read_bytes())
        elif not path.exists():
            track(path, seed, SECONDS)
        row = sheet(self.folder / "sheet.csv", f"airtally_id,file\n{song.uid},{name}")
        report = ingest(path, label=song.label.name, sheet=row, new_audio="add")
        assert report.ok
        self.run_tasks()
        return report.files[0][1].state

    def air(self, month, *seeds):
        """Each month has its own talk, since the very same file again would wait in review."""
        talk = Item(presenter(month, 2))
        items = [item for seed in seeds for item in (Item(music(seed, SECONDS)), talk)]
        path = write_audio(self.folder / "air.wav", build_broadcast(items).samples)
        start = datetime(2024, month, 10, tzinfo=UTC)
        scan_into_channel(None, self.north.channels.get(), path, start)

    def read(self, who, url):
        return text_of(self.clients[who].get(url, follow=True))

    def press(self, who, url, **data):
        page = text_of(self.clients[who].post(url, data, follow=True))
        self.run_tasks()
        return page

    @property
    def url(self):
        return Conflict.objects.latest("pk").get_absolute_url()

    def rule(self, outcome, url=None):
        """Returns the preview, having confirmed it."""
        url, data = url or self.url, {"outcome": outcome, "reason": "Saw the contract"}
        preview = self.clients["operator"].post(url, data)
        digest = re.search(r'name="confirmed" value="(\w+)"', preview.text)[1]
        assert "Settled." in self.press("operator", url, **data, confirmed=digest)
        return text_of(preview)

    def rule_again(self, outcome):
        assert "Reopened." in self.press("operator", f"{self.url}reopen/")
        return self.rule(outcome)

    def withdraw_file(self, who, name, **data):
        self.press(who, f"/masters/{Master.objects.get(file_name=name).pk}/withdraw/", **data)

    def gap(self, who, name):
        export = self.clients[who].get("/catalogue-health/", {"gap": name, "export": "csv"})
        return [row["title"] for row in rows(export.getvalue().decode("utf-8-sig"))]

    def new_mail(self):
        self.run_tasks()
        sent = {
            each.to[0].partition("@")[0]: f"{each.subject}\n{each.body}" for each in mail.outbox
        }
        assert len(sent) == len(mail.outbox)
        mail.outbox.clear()
        return sent


def monitored():
    return dict(Master.objects.matchable().values_list("file_name", "song__title"))


def outcomes():
    return list(Conflict.objects.order_by("pk").values_list("outcome", flat=True))
