"""Decide which masters a delivery moves, replaces or reinstates. Nothing is written here."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from uuid import UUID

from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.ingest.master_changes import (
    Arrival,
    Change,
    Likeness,
    MasterChange,
    NewAudio,
    Wishes,
)
from catalog.ingest.planning import Action, Plan, Step
from catalog.ingest.records import Record
from catalog.models import Master, Song
from catalog.songs.moving import is_contested
from catalog.songs.taking_over import is_free_for
from catalog.text.file_names import file_key, path_key


@dataclass(eq=False)
class _Listing:
    """What the delivery says of one song's files."""

    step: Step
    stored: list[Master] = field(default_factory=list)
    delivered: dict[str, Arrival] = field(default_factory=dict)  # by hash
    only_named: dict[str, tuple[str, Record]] = field(default_factory=dict)  # by the name's key
    arrivals: list[Arrival] = field(default_factory=list)

    @property
    def song(self) -> Song:
        return self.step.song

    @property
    def label_key(self) -> str:
        return self.step.label_key or (self.song.label.key if self.song.label else "")

    @property
    def has_row(self) -> bool:
        return not self.step.record.is_loose

    def claims(self, master: Master) -> bool:
        return master.sha256 in self.delivered or master.file_key in self.only_named

    def missing(self) -> Iterator[tuple[str, Record]]:
        """The names that are neither among its masters nor delivered."""
        keys = {master.file_key for master in self.stored}
        return (named for key, named in self.only_named.items() if key not in keys)

    def names_other_files(self) -> bool:
        hashes = {master.sha256 for master in self.stored}
        return self.has_row and (any(self.missing()) or bool(self.delivered.keys() - hashes))


def place_masters(plan: Plan, wishes: Wishes, likeness: Likeness | None) -> None:
    _Placer(plan, wishes).place(likeness or Likeness([], [], {}))


class _Placer:
    def __init__(self, plan: Plan, wishes: Wishes) -> None:
        self._plan, self._wishes = plan, wishes
        self._listings = _read_listings(plan.steps)
        self._changed: set[Master] = set()
        masters = Master.objects.select_related("song__label").defer("waveform")
        self._known = {m.sha256: m for m in fetch_in(masters, "sha256", plan.known_hashes)}
        song_ids = [each.song.pk for each in self._listings.values() if each.song.pk]
        for master in fetch_in(masters, "song", song_ids):
            self._listings[master.song.uid].stored.append(master)

    def place(self, likeness: Likeness) -> None:
        for listing in self._listings.values():
            for arrival in listing.delivered.values():
                self._place_delivered(listing, arrival)
        self._place_named()
        self._make_room(likeness)
        for listing in self._listings.values():
            self._tell_of_several(listing)
            self._show_as_changed(listing)

    def _place_delivered(self, listing: _Listing, arrival: Arrival) -> None:
        master = self._known.get(arrival.sha256)
        if not master or self._is_taken_over(listing, master):
            self._plan.known_hashes.discard(arrival.sha256)  # to this label it is a new file
            listing.arrivals.append(arrival)
            return
        arrival = arrival._replace(audio=None)
        is_asked_for = self._is_from_its_page(listing)
        if master.song.uid != listing.song.uid:
            if self._is_own(listing, master) and not arrival.record.is_loose:
                if is_asked_for or self._is_misplaced(listing, master, arrival):
                    self._move(listing, master, arrival)
                else:
                    cause = _(
                        "“%(file)s” is a master of “%(song)s” and stays there. "
                        "If it belongs here instead, move it on that song's page"
                    )
                    self._note(arrival.record, cause, file=arrival.name, song=master.song)
        elif master.withdrawn_at and (is_asked_for or self._wishes.new_audio == NewAudio.REPLACE):
            self._change(Change.REINSTATE, listing, master, arrival)
            listing.arrivals.append(arrival)
        elif master.withdrawn_at:
            cause = _("“%(file)s” is withdrawn, and stays so until it is reinstated on its song")
            self._note(arrival.record, cause, file=arrival.name)
        elif is_asked_for and self._wishes.replaced_id:
            listing.arrivals.append(arrival)

    def _is_taken_over(self, listing: _Listing, master: Master) -> bool:
        is_foreign = bool(listing.song.label_id) and not self._is_own(listing, master)
        return is_foreign and is_free_for(listing.song, master)

    def _is_misplaced(self, listing: _Listing, master: Master, arrival: Arrival) -> bool:
        """Or else the file is given for a second song too, as on a compilation."""
        holder = self._listings.get(master.song.uid)
        if holder and holder.claims(master):
            return False
        if master.withdrawn_at or (holder and holder.names_other_files()):
            return True
        song, key = listing.song, file_key(arrival.name)
        names_it_anew = bool(song.pk) and key == master.file_key != song.expected_file_key
        return names_it_anew and not any(map(listing.claims, listing.stored))

    def _place_named(self) -> None:
        """A name alone is weak, so both songs' rows must have changed, and only one may fit."""
        given_up: dict[tuple[str, str], list[Master]] = defaultdict(list)
        wanted: dict[tuple[str, str], list[tuple[_Listing, str, Record]]] = defaultdict(list)
        for listing in self._listings.values():
            for name, record in listing.missing():
                wanted[listing.label_key, file_key(name)].append((listing, name, record))
            for master in listing.stored if listing.names_other_files() else ():
                if not listing.claims(master) and self._is_own(listing, master):
                    given_up[listing.label_key, master.file_key].append(master)
        for key, claimants in wanted.items():
            masters = given_up.get(key, [])
            for listing, name, record in claimants:
                if len(masters) == len(claimants) == 1 and _may_be_named(masters[0], name):
                    self._move(listing, masters[0], Arrival(masters[0].sha256, name, record))
                elif listing.stored and not listing.delivered:
                    cause = _("“%(file)s” was not delivered, so “%(song)s” gets no other audio")
                    self._note(record, cause, file=name, song=listing.song)

    def _make_room(self, likeness: Likeness) -> None:
        """Deal with the masters of the songs that get another."""
        rivals = {
            listing: masters
            for listing in self._listings.values()
            if listing.arrivals and (masters := self._unlisted(listing))
        }
        plan = self._plan.masters
        plan.arrivals = [arrival for listing in rivals for arrival in listing.arrivals]
        plan.rivals = {master.sha256 for masters in rivals.values() for master in masters}
        compared = set(likeness.compared)
        plan.must_listen = not compared >= plan.rivals | {each.sha256 for each in plan.arrivals}
        if plan.must_listen:
            return
        alike: dict[str, list[tuple[_Listing, Arrival]]] = defaultdict(list)
        for listing in rivals:
            for arrival in listing.arrivals:
                for sha256 in likeness.shares_sound_with.get(arrival.sha256, ()):
                    alike[sha256].append((listing, arrival))
        for listing, masters in rivals.items():
            sound = [each for each in listing.arrivals if each.sha256 in likeness.shares_sound_with]
            for master in masters if sound else ():  # a file that is no audio will be refused
                is_lost = master.sha256 in likeness.lost
                self._meet(listing, master, sound, alike[master.sha256], is_lost)

    def _meet(
        self,
        listing: _Listing,
        master: Master,
        arrivals: list[Arrival],
        alike: list[tuple[_Listing, Arrival]],
        is_lost: bool,
    ) -> None:
        """`alike` are the files, for whichever song, that have sound in common with the master."""
        songs = {each for each, _arrival in alike}
        differs = not is_lost and listing not in songs
        arrival = max(arrivals, key=lambda each: file_key(each.name) == master.file_key)
        may_follow = differs and len(songs) == 1 and self._wishes.new_audio != NewAudio.ADD
        if may_follow and self._is_own(alike[0][0], master):
            other, twin = alike[0]  # as when tags were swapped, and the files are tagged again
            self._move(other, master, twin)
        elif self._is_replaced(listing, master, arrival, differs):
            self._change(Change.REPLACE, listing, master, arrival)
        else:
            if differs:
                cause = _(
                    "“%(new)s” has no sound in common with “%(file)s”, "
                    "yet both will be monitored and paid as “%(song)s”"
                )
            else:
                cause = _("“%(new)s” is monitored beside “%(file)s”, as “%(song)s”")
            facts = {"new": arrival.name, "file": master, "song": listing.step.title}
            self._plan.masters.additions.append(arrival.record.problem("", cause % facts))

    def _is_replaced(self, listing: _Listing, master: Master, by: Arrival, differs: bool) -> bool:
        wishes = self._wishes
        if wishes.new_audio != NewAudio.BY_SOUND:
            return wishes.new_audio == NewAudio.REPLACE
        if self._is_from_its_page(listing):
            return master.pk == wishes.replaced_id
        # Tags only hint at the song. They outrank a master only under its very name.
        return differs and (not by.record.is_loose or file_key(by.name) == master.file_key)

    def _unlisted(self, listing: _Listing) -> list[Master]:
        """Its live masters that the delivery does not speak of, and which its label sent."""
        return [
            master
            for master in listing.stored
            if master.is_standing and master.label_id == master.song.label_id
            if not listing.claims(master) and master not in self._changed
        ]

    def _move(self, listing: _Listing, master: Master, arrival: Arrival) -> None:
        if is_contested(master):
            cause = _("“%(file)s” stays on “%(song)s” until the operator has settled its conflict")
            self._note(arrival.record, cause, file=master, song=master.song)
        elif master not in self._changed:
            self._change(Change.MOVE, listing, master, arrival)
            listing.arrivals += [arrival] if arrival not in listing.arrivals else []

    def _change(self, kind: Change, listing: _Listing, master: Master, cause: Arrival) -> None:
        self._changed.add(master)
        change = MasterChange(kind, master, listing.song, listing.step.title, cause)
        self._plan.masters.changes.append(change)

    def _tell_of_several(self, listing: _Listing) -> None:
        """As when an ISRC is copied down a column. One name in two formats is no surprise."""
        names = [m.file_name for m in listing.stored if not m.withdrawn_at and listing.claims(m)]
        for arrival in listing.arrivals:
            if names and file_key(arrival.name) not in map(file_key, names):
                cause = _("“%(new)s” and “%(file)s” will both be monitored and paid as “%(song)s”")
                facts = {"new": arrival.name, "file": names[0], "song": listing.step.title}
                self._plan.masters.additions.append(arrival.record.problem("", cause % facts))
            names.append(arrival.name)

    def _show_as_changed(self, listing: _Listing) -> None:
        step = listing.step
        takes_master = any(not arrival.audio for arrival in listing.arrivals)
        if step.action is Action.KEEP and (takes_master or self._changed & set(listing.stored)):
            step.action = Action.CHANGE

    def _is_from_its_page(self, listing: _Listing) -> bool:
        return bool(listing.song.pk) and listing.song.pk == self._wishes.song_id

    def _is_own(self, listing: _Listing, master: Master) -> bool:
        """Between labels it takes a conflict to move a file."""
        song = master.song
        holder = self._listings.get(song.uid)
        label_key = holder.label_key if holder else song.label.key if song.label else ""
        return master.label_id == song.label_id and label_key == listing.label_key

    def _note(self, record: Record, cause: str, **facts: object) -> None:
        self._plan.notes.append(record.problem("", cause % facts))


def _read_listings(steps: list[Step]) -> dict[UUID, _Listing]:
    listings: dict[UUID, _Listing] = {}
    for step in steps:
        record = step.record
        if step.action is Action.LOST or not (record.audio or record.file_names):
            continue
        listing = listings.setdefault(step.song.uid, _Listing(step))
        for audio in record.audio:
            arrival = Arrival(audio.sha256, audio.source.file_name, record, audio)
            listing.delivered.setdefault(audio.sha256, arrival)
        came = {file_key(audio.source.name) for audio in record.audio}
        named = {file_key(name): (name, record) for name in record.file_names}
        listing.only_named |= {key: each for key, each in named.items() if key not in came}
    return listings


def _may_be_named(master: Master, name: str) -> bool:
    """Not if it was listed in another folder: every album may have its 01.wav."""
    song = master.song
    listed = song.expected_file if song.expected_file_key == master.file_key else ""
    theirs, ours = path_key(listed)[-2:-1], path_key(name)[-2:-1]
    return not (theirs and ours and theirs != ours)
