"""The part of the catalogue that some records could mean, fetched in a few queries a batch."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import F

from catalog.batches import fetch_in
from catalog.ingest.records import Record
from catalog.models import Conflict, Master, Song
from catalog.names import stored_key
from catalog.songs.fields import describe_songs
from catalog.text.file_names import file_key
from catalog.text.folding import name_key


class Known:
    """Each index maps to song ids. Merged songs are among them."""

    def __init__(self, records: list[Record]) -> None:
        self.songs: dict[int, Song] = {}
        self.by_uid = self._index(Song, "uid", (record.uid for record in records))
        self.by_isrc = self._index(Song, "isrc", (record.get("isrc") for record in records))
        hashes = [audio.sha256 for record in records for audio in record.audio]
        self.masters = {
            m.sha256: m for m in fetch_in(Master.objects.defer("waveform"), "sha256", hashes)
        }
        self.disputes = {
            **self._disputes("isrc", self.by_isrc),
            **self._disputes("contested__master__sha256", self.masters),
        }
        keys = [file_key(name) for record in records for name in names_of(record)]
        self.by_expected_file = self._index(Song, "expected_file_key", keys)
        keys = [file_key(name) for each in records if not each.audio for name in each.file_names]
        self.by_master_name = self._index(Master, "file_key", keys, "song")
        titles = (key for record in records for key in title_keys(record))
        self.by_title = self._index(Song, "key", titles)
        self._load()
        self.values = describe_songs(self.songs.values())
        self.with_audio: set[int] = set()
        self.audio_lengths_s: dict[int, list[float]] = defaultdict(list)  # but of withdrawn files
        stored = Master.objects.values_list("song", "duration_s", "withdrawn_at")
        for song_id, length_s, withdrawn_at in fetch_in(stored, "song", self.songs):
            self.with_audio.add(song_id)
            if not withdrawn_at:
                self.audio_lengths_s[song_id].append(length_s)

    def _index(
        self, model: Any, field: str, wanted: Iterable[Any], song: str = "pk"
    ) -> dict[Any, list[int]]:
        index = defaultdict(list)
        for value, song_id in fetch_in(model.objects.values_list(field, song), field, wanted):
            index[value].append(song_id)
        return dict(index)

    def _disputes(self, field: str, wanted: Iterable[str]) -> dict[str, list[int]]:
        """Both sides of the conflicts over an ISRC or a file: only one of them holds it."""
        sides: dict[str, list[int]] = defaultdict(list)
        conflicts = Conflict.objects.exclude(outcome=Conflict.Outcome.WITHDRAWN)
        rows = conflicts.annotate(matter=F(field)).values_list("matter", "song", "first_song")
        for value, *songs in fetch_in(rows, "matter", wanted):
            sides[value] += songs
        return sides

    def _load(self) -> None:
        indexes = (self.by_uid, self.by_isrc, self.disputes, self.by_title)
        indexes_by_file = (self.by_expected_file, self.by_master_name)
        ids = {
            pk for index in (*indexes, *indexes_by_file) for each in index.values() for pk in each
        }
        ids |= {master.song_id for master in self.masters.values()}
        while ids:
            rows = Song.objects.select_related("label", "album")
            songs = list(fetch_in(rows, "pk", sorted(ids)))
            self.songs |= {song.pk: song for song in songs}
            ids = {song.merged_into_id for song in songs if song.merged_into_id} - self.songs.keys()


def names_of(record: Record) -> list[str]:
    return record.file_names or [audio.source.name for audio in record.audio]


def title_keys(record: Record) -> set[str]:
    return {name_key(record.get("title")), stored_key(record.get("title"))}
