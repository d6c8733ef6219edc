"""A label whose first sheet gave each of two songs the other's file, and a month of their plays."""

from datetime import UTC, datetime, timedelta

from catalog.models import Duplicate, Master, Song
from monitoring.airings.keeping import regroup_around
from monitoring.models import Play
from tests.catalog.deliveries import load, track
from tests.reports.royalties.books import A, B, Books

SWAPPED = f"isrc,title,file\n{A},Song A,b.wav\n{B},Song B,a.wav"
CORRECTED = f"isrc,title,file\n{A},Song A,a.wav\n{B},Song B,b.wav"
WRONG = {"Song A": ["b.wav"], "Song B": ["a.wav"]}
RIGHT = {"Song A": ["a.wav"], "Song B": ["b.wav"]}


class Mixup(Books):
    """North pays 1.00 a play. Ann holds song A, and Bob song B. a.wav aired thrice, b.wav once."""

    def __init__(self, folder):
        super().__init__(folder)
        self.audio = folder / "audio"
        track(self.audio / "a.wav", 1, 8)
        track(self.audio / "b.wav", 2, 10)
        load(folder, SWAPPED, "Sine", self.audio)
        self.load("tariffs", "North,play,1.00,USD,2026-01-01,0,0")
        self.load("shares", f"{A},Ann,100", f"{B},Bob,100")
        for name, day in (("a.wav", 10), ("a.wav", 11), ("a.wav", 12), ("b.wav", 13)):
            self.hear(name, day)
        self.a.refresh_from_db()
        self.b.refresh_from_db()

    def withdraw_and_offer_to_merge(self):
        """As release 0.1.0 left them, once both were withdrawn and added to their right songs."""
        Master.objects.update(withdrawn_at=datetime(2026, 2, 1, tzinfo=UTC))
        Duplicate.objects.create(song=self.a, first_song=self.b, shared_s=8)

    def hear(self, name, day, channel=None, late_s=0, **fields):
        heard_by = master(name)
        start = datetime(2026, 1, day, 12, 0, late_s, tzinfo=UTC)
        play = Play.objects.create(
            channel=channel or self.north.channels.earliest("pk"),
            start=start,
            end=start + timedelta(seconds=8),
            seconds=8,
            **{"song": heard_by.song, "master": heard_by} | fields,
        )
        regroup_around(play)
        return play


def master(name):
    return Master.objects.filter(file_name=name).latest("pk")


def files():
    """Each song's files, with a dash before those that are withdrawn."""
    return {
        song.title: [("-" if m.withdrawn_at else "") + m.file_name for m in song.masters.all()]
        for song in Song.objects.current()
    }


def airings():
    """How many count for each song that has any."""
    titles = list(Play.objects.counted().values_list("song__title", flat=True))
    return {title: titles.count(title) for title in titles}
