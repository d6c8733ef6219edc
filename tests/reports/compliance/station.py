"""A station's day, built row by row."""

from datetime import datetime, timedelta
from io import BytesIO

from catalog.models import Master, Revision
from monitoring.air.coverage import Span, record_spans
from reports.compliance.findings import current_findings
from reports.compliance.logs.loading import load_log
from tests.reports.airplay.scene import Scene

DAY = "2025-03-14"


class Airwaves(Scene):
    def __init__(self, make_user):
        super().__init__(make_user)
        self.here = self.yangon
        self.rival = make_user("rival@example.org", of=self.london.station)

    def song(self, title, label=None, artist=None, isrc="", has_master=True, **fields):
        fields.setdefault("duration_s", 200)
        song = super().song(title, label or self.sine, artist or self.band, isrc, **fields)
        if has_master:
            self.add_master(song)
        return song

    def add_master(self, song):
        Master.objects.create(song=song, label=song.label, sha256=f"{song.pk:064}", duration_s=200)
        Revision.advance()

    def at(self, text):
        moment = datetime.fromisoformat(text if text[4] == "-" else f"{DAY} {text}")
        return moment if moment.tzinfo else moment.replace(tzinfo=self.here.zone)

    def aired(self, song, text, seconds=200, channel=None, **fields):
        return self.play(song, channel or self.here, self.at(text), seconds, **fields)

    def monitored(self, start, end, silent=False):
        times = (int(self.at(text).timestamp()) for text in (start, end))
        record_spans(self.here.pk, [Span(*times, silent)])

    def load(self, text, **arguments):
        return load_log(None, self.here, BytesIO(text.encode()), "log.csv", **arguments)

    def log(self, *entries, ahead_s=0):
        """Each entry is a time, and a song or a title and an artist."""
        lines = ["start,title,artist"]
        for text, *named in entries:
            title, artist = named if len(named) == 2 else (named[0].title, named[0].artist_name)
            start = self.at(text).replace(tzinfo=None) + timedelta(seconds=ahead_s)
            lines.append(f'{start},"{title}","{artist}"')
        return self.load("\n".join(lines))

    def findings(self):
        return list(current_findings([self.here.pk]).order_by("start", "pk"))

    def kinds(self):
        return [(f"{each.local_start:%H:%M}", each.title, each.kind) for each in self.findings()]
