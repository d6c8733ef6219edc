"""Two labels and two stations, for the airplay and document tests."""

from datetime import datetime, timedelta

from catalog.models import Album, Artist, Credit, Label, Song
from monitoring.airings.keeping import regroup_around
from monitoring.models import Channel, Play, Station


class Scene:
    def __init__(self, make_user):
        self.sine, self.square = (Label.objects.create(name=name) for name in ("Sine", "Square"))
        self.band, self.duo = (Artist.objects.create(name=name) for name in ("Band", "Duo"))
        self.album = Album.objects.create(title="First Harmonic", label=self.sine)
        self.ours = self.song(
            "Carrier Wave", self.sine, self.band, "ZZAAA2600001", album=self.album
        )
        self.theirs = self.song("Duty Cycle", self.square, self.duo, "ZZAAA2600002")
        self.yangon = self.channel("Yangon FM", "Asia/Yangon")
        self.london = self.channel("London FM", "Europe/London")
        self.label = make_user("label@example.org", of=self.sine)
        self.artist = make_user("artist@example.org", of=self.band)
        self.station = make_user("station@example.org", of=self.yangon.station)
        self.stranger = make_user("stranger@example.org")

    def song(self, title, label, artist, isrc="", **fields):
        song = Song.objects.create(
            title=title, label=label, artist_name=artist.name, isrc=isrc, **fields
        )
        Credit.objects.create(song=song, artist=artist)
        return song

    def channel(self, name, zone):
        station = Station.objects.create(name=name, timezone=zone)
        return Channel.objects.create(name=name, station=station)

    def play(self, song, channel, start, seconds=200, **fields):
        start = datetime.fromisoformat(start) if isinstance(start, str) else start
        end = start + timedelta(seconds=seconds)
        play = Play.objects.create(
            song=song, channel=channel, start=start, end=end, seconds=seconds, **fields
        )
        regroup_around(play)
        return play
