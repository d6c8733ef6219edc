"""Decide which song of the catalogue a record means. The surer clues go first, for all records."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from catalog.ingest.known import Known, names_of, title_keys
from catalog.ingest.problems import Problem
from catalog.ingest.records import Record
from catalog.models import Song
from catalog.names import stored_key
from catalog.songs.lengths import fits_audio
from catalog.text import zawgyi
from catalog.text.file_names import file_key, path_key
from catalog.text.folding import name_key, search_text

_MOST_NAMESAKES = 200
_DESCRIBING = ("title", "artist", "album")
_SAME_IN_A_CORRECTION = ("title", "version", "album", "kind")


@dataclass(eq=False, slots=True)
class Identity:
    record: Record
    label_key: str  # empty when the record names no label, and so may mean anybody's song
    song: Song | None = None  # None: a new one
    isrc_holder: Song | None = None  # another label's song that has the record's ISRC
    lost: bool = False  # a conflict gave this recording to another label
    was_merged: bool = False


class Identifier:
    def __init__(self, known: Known, artist_keys: dict[str, str], may_adopt: bool) -> None:
        self._known = known
        self._artist_keys = artist_keys
        self._may_adopt = may_adopt  # songs that have no label yet
        self._taken: dict[int, Record] = {}
        self.problems: list[Problem] = []
        self.notes: list[Problem] = []
        # Indexed closely: a thousand songs may all be "Intro", or all be in a file "01.wav".
        self._by_description: dict[Hashable, list[int]] = defaultdict(list)
        self._by_file: dict[Hashable, list[int]] = defaultdict(list)
        for pk, song in known.songs.items():
            artist = name_key(known.values[pk]["artist"])
            close = (song.key, name_key(song.version), artist)
            for group in (song.key, close, (close, song.album.key if song.album else "")):
                self._by_description[group].append(pk)
        for index in (known.by_expected_file, known.by_master_name):
            for key, ids in index.items():
                for pk in ids:
                    song = known.songs[pk]
                    for narrowed in (key, (key, song.key), (key, path_key(song.expected_file))):
                        self._by_file[narrowed].append(pk)

    def identify(self, identities: list[Identity]) -> None:
        renumbered = {song.pk for song in map(self._renumbered, identities) if song}
        for identity in identities:
            self._by_identifiers(identity, renumbered)
        self._note_exchanged_titles(identities)
        self._by_exchanged_files(identities)
        for clue in (self._by_audio, self._by_file_name, self._by_title):
            for identity in identities:
                if not identity.song and not identity.lost:
                    clue(identity)
        self._correct_isrcs([each for each in identities if not each.song and not each.lost])

    def _renumbered(self, identity: Identity) -> Song | None:
        """The song that the row names by its id, if the row surely frees that song's ISRC."""
        record, known = identity.record, self._known
        song = next(self._own(identity, known.by_uid.get(record.uid, ())), None)
        isrc = record.values.get("isrc")
        if not song or not isrc or isrc == song.isrc:
            return None
        songs = [song, *(known.songs[pk] for pk in known.by_isrc.get(isrc, ()))]
        is_plain = all(self._owns(identity, each) and not each.merged_into_id for each in songs)
        return song if is_plain else None

    def _by_identifiers(self, identity: Identity, renumbered: set[int]) -> None:
        record, known = identity.record, self._known
        song = next(self._own(identity, known.by_uid.get(record.uid, ())), None)
        isrc = record.get("isrc")
        holder = next((known.songs[pk] for pk in known.by_isrc.get(isrc, ())), None)
        if holder and not self._owns(identity, holder):
            identity.isrc_holder = self._survivor(holder)
            song = song or next(self._own(identity, known.disputes.get(isrc, ())), None)
        elif holder and "isrc" not in record.values and self._mistagged(record, holder, song):
            del record.hints["isrc"]
            cause = _("its ISRC tag is left out: %(isrc)s belongs to “%(song)s”")
            self.notes.append(record.problem("", cause % {"isrc": isrc, "song": holder}))
        elif holder and song and self._survivor(holder) != self._survivor(song):
            cause = _("this ISRC belongs to “%(song)s”: merge the two songs if they are the same")
            if holder.pk not in renumbered:
                self.problems.append(record.problem("isrc", cause % {"song": holder}))
        else:
            song = holder or song
        if song:
            self._take(identity, song)

    def _note_exchanged_titles(self, identities: list[Identity]) -> None:
        """Nothing in such rows tells whether the titles were swapped, or the ISRCs."""
        retitled = [
            (each.record, each.song)
            for each in identities
            if each.song and not each.record.uid
            if _differ(each.record.values.get("title", ""), each.song.title)
        ]
        given_up = {song.key for _record, song in retitled}
        cause = _(
            "“%(song)s” keeps its ISRC and shares, and takes another song's title. To swap the "
            "songs' ISRCs instead, do so in an export, which has their airtally_id"
        )
        self.notes += [
            record.problem("title", cause % {"song": song})
            for record, song in retitled
            if title_keys(record) & given_up
        ]

    def _mistagged(self, record: Record, holder: Song, song: Song | None) -> bool:
        if song:
            return song != holder
        masters = (self._known.masters.get(audio.sha256) for audio in record.audio)
        if holder.pk not in self._known.with_audio or any(
            m and m.song_id == holder.pk for m in masters
        ):
            return False
        titles = [record.values.get("title"), *(audio.tags.get("title") for audio in record.audio)]
        stated = {search_text(zawgyi.read(title).text) for title in titles if title}
        return bool(stated) and search_text(holder.title) not in stated

    def _by_exchanged_files(self, identities: list[Identity]) -> None:
        """A row that describes one song and names the file of another row's song moves that file.

        Going by the file would swap the songs' titles, and leave their shares under the wrong ones.
        """
        rows = [each for each in identities if not each.record.is_loose and not each.lost]
        described = {each: each.song or self._described(each) for each in rows}
        claims = Counter(song.pk for song in described.values() if song)
        row_of = {s.pk: each for each, s in described.items() if s and claims[s.pk] == 1}
        for pk, identity in row_of.items():
            holders = self._holders_of_files(identity.record)
            if len(holders) == 1 and pk not in holders and holders <= row_of.keys():
                for song_id in (pk, *holders):
                    if not row_of[song_id].song:
                        self._take(row_of[song_id], self._known.songs[song_id])

    def _described(self, identity: Identity) -> Song | None:
        """The only song that has the row's title, version and artist, if it has one."""
        record = identity.record
        artist = self._artist_keys.get(record.values.get("artist", ""), "")
        version = name_key(zawgyi.read(record.values.get("version", "")).text)
        keys = title_keys(record) if "title" in record.values else set()
        groups = [(key, version, artist) if artist else key for key in keys]
        ids = {pk for group in groups for pk in self._by_description.get(group, [])[:2]}
        song = next(self._own(identity, ids), None) if len(ids) == 1 else None
        if song and not song.merged_into_id and name_key(song.version) == version:
            return song if self._isrcs_agree(identity, song) else None
        return None

    def _holders_of_files(self, record: Record) -> set[int]:
        known = self._known
        if record.audio:
            hashes = known.masters.keys() & {audio.sha256 for audio in record.audio}
            return {known.masters[sha256].song_id for sha256 in hashes}
        groups = (known.by_master_name.get(file_key(name), []) for name in record.file_names)
        return {pk for ids in groups for pk in ids[:_MOST_NAMESAKES]}

    def _by_audio(self, identity: Identity) -> None:
        known = self._known
        for audio in identity.record.audio:
            if not (master := known.masters.get(audio.sha256)):
                continue
            ids = [master.song_id, *known.disputes.get(audio.sha256, ())]
            song = next(self._own(identity, ids), None)
            if not song:
                identity.lost = bool(master.label and master.label.key == identity.label_key)
            elif master.withdrawn_at and self._describes_another(identity, song):
                # It was withdrawn as the wrong file, and this row says whose it is.
                if (right := self._described(identity)) and self._is_free(identity, right):
                    self._take(identity, right)
                return
            # Under its old name, a file with a new ISRC is a correction; else it is a second song.
            elif self._is_free(identity, song) and (
                master.file_key == file_key(audio.source.name) or self._isrcs_agree(identity, song)
            ):
                self._take(identity, song)
                return

    def _describes_another(self, identity: Identity, song: Song) -> bool:
        record = identity.record
        if record.is_loose or not _differ(record.values.get("title", ""), song.title):
            return False
        return bool(self._described(identity)) or not self._isrcs_agree(identity, song)

    def _by_file_name(self, identity: Identity) -> None:
        record = identity.record
        for name in names_of(record):
            key = file_key(name)
            narrowed = [(key, title) for title in title_keys(record)]
            for group in (*narrowed, (key, path_key(name)), key):
                ids = self._by_file.get(group, ())
                if len(ids) > _MOST_NAMESAKES:
                    continue
                songs = [s for s in self._open(identity, ids) if self._fits_file(record, s, name)]
                if len(songs) == 1 or (songs and group in narrowed):
                    self._take(identity, songs[0])
                    return

    def _fits_file(self, record: Record, song: Song, name: str) -> bool:
        """Many albums have a 01.wav, so a name alone does not overrule all else."""
        values = self._known.values[song.pk]
        differing = {field for field in _DESCRIBING if _differ(record.get(field), values[field])}
        if record.is_loose and not record.audio[0].tags.get("title"):
            differing.discard("title")
        theirs, ours = path_key(song.expected_file)[-2:-1], path_key(name)[-2:-1]
        if not record.is_loose and "title" in differing:
            is_described = bool(song.expected_file) and "artist" in differing
            if is_described or (theirs and ours and theirs != ours):
                return False
        return not {"title", "album"} <= differing

    def _by_title(self, identity: Identity) -> None:
        record = identity.record
        artist = self._artist_keys.get(record.get("artist"), "")
        for title in title_keys(record):
            close = (title, name_key(zawgyi.read(record.get("version")).text), artist)
            on_album = self._by_description.get((close, stored_key(record.get("album"))))
            ids = on_album or self._by_description.get(close, [])
            if not ids and not artist and len(self._by_description.get(title, ())) == 1:
                ids = self._by_description[title] if not record.get("version") else []
            for song in self._open(identity, ids[:_MOST_NAMESAKES]):
                has_file = bool(song.expected_file) or song.pk in self._known.with_audio
                is_elsewhere = _differ(record.get("album"), self._known.values[song.pk]["album"])
                if not is_elsewhere and not (has_file and record.file_names):
                    self._take(identity, song)
                    return

    def _correct_isrcs(self, unknown: list[Identity]) -> None:
        """A row that differs from one song in nothing but its ISRC corrects that ISRC."""
        twins = {each: self._twins(each) for each in unknown if "isrc" in each.record.values}
        claims = Counter(song.pk for songs in twins.values() for song in songs)
        for identity, songs in twins.items():
            if not songs:
                continue
            song, record = songs[0], identity.record
            if len(songs) == claims[song.pk] == 1 and self._is_vouched_for(identity, song):
                self._take(identity, song)
                if identity.isrc_holder:
                    continue  # which has a note of its own
                cause = _(
                    "it corrects %(isrc)s of “%(song)s”. If this is another recording, "
                    "give it a version or its own audio, or list both"
                )
            else:
                cause = _(
                    "a new song, though “%(song)s” is there as %(isrc)s. "
                    "To correct that ISRC instead, give the song's airtally_id"
                )
            self.notes.append(record.problem("isrc", cause % {"song": song, "isrc": song.isrc}))

    def _twins(self, identity: Identity) -> list[Song]:
        """The songs that no other row means, and that the row contradicts only by its ISRC."""
        record = identity.record
        artist = self._artist_keys.get(record.get("artist"), "")
        version = name_key(zawgyi.read(record.get("version")).text)
        groups = [self._by_file.get(file_key(name), []) for name in record.file_names]
        for title in title_keys(record):
            description = (title, version, artist) if artist else title
            groups.append(self._by_description.get(description, []))
        ids = dict.fromkeys(pk for ids in groups if len(ids) <= _MOST_NAMESAKES for pk in ids)
        return [
            song
            for song in self._own(identity, ids)
            if song.isrc and not song.merged_into_id and song.pk not in self._taken
            if not self._is_another_recording(record, song)
        ]

    def _is_another_recording(self, record: Record, song: Song) -> bool:
        stored = self._known.values[song.pk]
        has_audio = song.pk in self._known.with_audio
        if record.uid or (record.audio and has_audio):
            return True
        both_name_files = record.file_names and (has_audio or song.expected_file)
        if both_name_files and not self._has_file(record, song):
            return True
        artist = self._artist_keys.get(record.get("artist"), "")
        upcs = {upc.zfill(13) for upc in (record.get("upc"), stored["upc"]) if upc}
        length_s = None if record.doubtful_length else record.values.get("duration_s")
        return bool(
            any(_differ(record.get(name), stored[name]) for name in _SAME_IN_A_CORRECTION)
            or (record.get("version") and not song.version)
            or (artist and artist != name_key(stored["artist"]))
            or len(upcs) > 1
            or (length_s and song.duration_s and not fits_audio(length_s, [song.duration_s]))
        )

    def _is_vouched_for(self, identity: Identity, song: Song) -> bool:
        """A title alone is too little: many songs are called “Intro”."""
        record, stored = identity.record, self._known.values[song.pk]
        if self._has_file(record, song):
            return True
        if song.version and not record.get("version"):
            return False
        if record.get("artist") or (record.get("album") and stored["album"]):
            return True
        return not stored["artist"] and bool(identity.label_key or not song.label)

    def _has_file(self, record: Record, song: Song) -> bool:
        return any(
            song.pk in self._by_file.get((file_key(name), song.key), ())
            for name in record.file_names
        )

    def _open(self, identity: Identity, ids: Iterable[int]) -> Iterator[Song]:
        """The songs that a weak clue may point to. New audio never joins a song that has some."""
        for song in self._own(identity, dict.fromkeys(ids)):
            has_audio = self._survivor(song).pk in self._known.with_audio
            if song.pk in self._taken or (identity.record.audio and has_audio):
                continue
            if self._isrcs_agree(identity, song):
                yield song

    def _own(self, identity: Identity, ids: Iterable[int]) -> Iterator[Song]:
        songs = (self._known.songs[pk] for pk in ids)
        return (song for song in songs if self._owns(identity, song))

    def _owns(self, identity: Identity, song: Song) -> bool:
        if not song.label:
            return self._may_adopt
        return identity.label_key in ("", song.label.key)

    def _is_free(self, identity: Identity, song: Song) -> bool:
        return song.pk not in self._taken or identity.record.is_loose

    def _isrcs_agree(self, identity: Identity, song: Song) -> bool:
        record = identity.record
        isrc = record.values.get("isrc") if not record.is_loose else record.get("isrc")
        return not isrc or not song.isrc or isrc == song.isrc

    def _survivor(self, song: Song) -> Song:
        return self._known.songs[song.merged_into_id or song.pk]

    def _take(self, identity: Identity, song: Song) -> None:
        first = self._taken.setdefault(song.pk, identity.record)
        if first is not identity.record and not identity.record.is_loose:
            cause = _("%(place)s is about the same song") % {"place": first.place}
            self.problems.append(identity.record.problem("isrc", cause))
        survivor = self._survivor(song)
        identity.lost = not self._owns(identity, survivor)
        identity.song = None if identity.lost else survivor
        identity.was_merged = survivor is not song


def _differ(ours: str, theirs: str) -> bool:
    spellings = (name_key(ours), name_key(zawgyi.read(ours).text))
    return bool(ours and theirs) and name_key(theirs) not in spellings
