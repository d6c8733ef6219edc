"""Work out what a delivery would do to the catalogue. Nothing is written here."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from catalog.ingest.identity import Identifier, Identity
from catalog.ingest.known import Known
from catalog.ingest.lengths import settle_length
from catalog.ingest.master_changes import MasterPlan
from catalog.ingest.pairing import combine_rows, pair_files
from catalog.ingest.problems import Problem
from catalog.ingest.records import Audio, Record
from catalog.ingest.tags import AUDIO_LENGTH, title_from_name
from catalog.models import Album, Artist, Label, Song
from catalog.names import identity_keys, stored_key
from catalog.songs.fields import ALBUM_FIELDS, CREDIT_FIELDS, Values
from catalog.songs.writing import SPELLED_FIELDS, read_field
from catalog.text.credits import NAME_SEPARATOR, split_names
from catalog.text.folding import name_key, search_text
from portal.models import User


@dataclass(frozen=True)
class Sender:
    actor: User | None = None  # None: the command line
    label: str = ""  # of the songs that name none

    @property
    def is_trusted(self) -> bool:
        return self.actor is None or self.actor.is_operator


class Action(enum.StrEnum):
    CREATE = "create"
    CHANGE = "change"
    KEEP = "keep"
    LOST = "lost"  # a conflict gave the recording to another label


@dataclass(slots=True)
class Step:
    """What happens to one song."""

    record: Record
    action: Action
    song: Song  # not stored yet if it is to be created
    new: Values
    old: Values
    isrc_holder: Song | None = None
    label_key: str = ""  # of the label that the record names, if it does
    album: Album | None = None  # as a preview foresees it, if the step says anything of it

    @property
    def title(self) -> str:
        return self.new.get("title") or self.song.title or self.record.get("title")


@dataclass
class Plan:
    steps: list[Step] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    known_hashes: set[str] = field(default_factory=set)
    masters: MasterPlan = field(default_factory=MasterPlan)
    is_written: bool = False


def plan_import(records: list[Record], audio: list[Audio], sender: Sender) -> Plan:
    plan = Plan()
    records = combine_rows([record.copy() for record in records], plan.problems)
    loose = pair_files(records, audio, plan.problems)
    records += [Record(each.source.name, audio=[each]) for each in loose]
    _add_hints(records)
    known = Known(records)
    plan.known_hashes = set(known.masters)
    for record in records:
        if any(each.sha256 in known.masters for each in record.audio):
            record.hints.pop("label", None)  # a tag does not dispute who registered the file
    label_keys = _settle_labels(records, sender, plan.notes)
    artist_keys = _artist_keys(records)
    identities = [Identity(record, label_keys[record.get("label")]) for record in records]
    identifier = Identifier(known, artist_keys, may_adopt=sender.is_trusted)
    identifier.identify(identities)
    plan.problems += identifier.problems
    plan.notes += identifier.notes
    respelled: dict[str, Problem] = {}
    for identity in identities:
        plan.notes += settle_length(identity.record, identity.song, known)
        step = _step(identity, known, artist_keys)
        step.label_key = identity.label_key
        plan.steps.append(step)
        if identity.song and not identity.was_merged:
            for name, note in _other_spellings(step.record, known.values[identity.song.pk]):
                respelled.setdefault(name, note)
        if step.action is Action.CREATE and not step.new.get("title"):
            plan.problems.append(step.record.problem("title", _("a new song needs a title")))
    plan.notes += respelled.values()
    return plan


def _add_hints(records: list[Record]) -> None:
    """Tags speak where the rows are silent. An ISRC tag that another song has is not believed."""
    claimed = {record.get("isrc"): record for record in records}
    for record in (record for record in records if record.audio):
        for audio in reversed(record.audio):
            record.hints |= audio.tags
        record.hints.pop(AUDIO_LENGTH, None)
        record.hints.setdefault("title", title_from_name(record.audio[0].source.file_name))
        if "artist" in record.values:
            record.hints.pop("featured", None)
        if "album" in record.values:
            record.hints.pop("upc", None)
            record.hints.pop("album_artist", None)
        isrc = record.hints.get("isrc")
        if isrc and "isrc" not in record.values:
            first = claimed.setdefault(isrc, record)
            is_twin = search_text(first.get("title")) == search_text(record.get("title"))
            if first is not record and not (record.is_loose and is_twin):
                del record.hints["isrc"]


def _settle_labels(records: list[Record], sender: Sender, notes: list[Problem]) -> dict[str, str]:
    """Give each record the label it will have. Returns the key of each label's name."""
    keys = identity_keys(Label, [sender.label, *(record.get("label") for record in records)])
    allowed = set(sender.actor.labels.values_list("key", flat=True)) if sender.actor else set()
    strangers: dict[str, Record] = {}
    for record in records:
        named = record.values.get("label")
        if named and not sender.is_trusted and keys[named] not in allowed:
            strangers.setdefault(record.values.pop("label"), record)
        if sender.label:
            record.values.setdefault("label", sender.label)
    cause = _("“%(named)s” is not one of your labels, so its songs go to %(label)s")
    notes += [
        record.problem("label", cause % {"named": named, "label": sender.label})
        for named, record in strangers.items()
    ]
    return keys


def _artist_keys(records: list[Record]) -> dict[str, str]:
    """For each list of names, a key that is the same whichever aliases it uses."""
    lists = {record.get(role) for record in records for role in CREDIT_FIELDS}
    names = {text: split_names(text) for text in lists}
    keys = identity_keys(Artist, (name for each in names.values() for name in each))
    return {
        text: NAME_SEPARATOR.join(dict.fromkeys(keys[name] for name in each))
        for text, each in names.items()
    }


def _step(identity: Identity, known: Known, artist_keys: dict[str, str]) -> Step:
    record, song = identity.record, identity.song
    if identity.lost:
        return Step(record, Action.LOST, Song(), {}, {})
    values, hints = dict(record.values), dict(record.hints)
    if identity.isrc_holder or identity.was_merged:
        values.pop("isrc", None)
        hints.pop("isrc", None)
    if not song:
        song = Song(uid=record.uid) if record.uid and record.uid not in known.by_uid else Song()
        return Step(record, Action.CREATE, song, hints | values, {}, identity.isrc_holder)
    old = known.values[song.pk]
    if all(audio.sha256 in known.masters for audio in record.audio):
        hints = {}  # they were heard when the file was registered
    if identity.was_merged:
        values, hints = {}, {}
    if old["album"]:
        hints = {name: value for name, value in hints.items() if name not in ALBUM_FIELDS}
    wanted = {name: value for name, value in hints.items() if not old[name]} | values
    if song.label and song.label.key == identity.label_key:
        wanted.pop("label", None)  # under whichever of its names
    new = {
        name: value
        for name, value in wanted.items()
        if not _is_same(name, value, old[name], song, artist_keys)
    }
    if new.keys() & ALBUM_FIELDS:
        new |= {name: wanted[name] for name in ALBUM_FIELDS if name in wanted}
    waits = song.pk not in known.with_audio and not identity.was_merged
    if waits and record.file_names and record.file_names[0] != song.expected_file:
        old, new["file"] = old | {"file": song.expected_file}, record.file_names[0]
    action = Action.CHANGE if new else Action.KEEP
    return Step(record, action, song, new, {name: old[name] for name in new}, identity.isrc_holder)


def _other_spellings(record: Record, stored: Values) -> Iterator[tuple[str, Problem]]:
    """Capitals do not rename an album or artist, as distributors' sheets seldom agree on them."""
    cause = _("“%(stored)s” keeps its capitals: to write “%(typed)s”, edit it in the portal")
    for column in ("album", *CREDIT_FIELDS):
        typed = record.values.get(column)
        if typed and typed != stored[column] and name_key(typed) == name_key(stored[column]):
            yield typed, record.problem(column, cause % {"stored": stored[column], "typed": typed})


def _is_same(name: str, new: object, old: object, song: Song, artist_keys: dict[str, str]) -> bool:
    if new == old or not isinstance(new, str) or not isinstance(old, str):
        return new == old
    if name in CREDIT_FIELDS:
        return artist_keys[new] == name_key(old) or new == song.originals.get(name)
    if name in ("label", "album", "album_artist"):
        return stored_key(new) == name_key(old) or new == song.originals.get(name)
    if name == "upc":
        return new.zfill(13) == old.zfill(13)
    is_spelled = name in SPELLED_FIELDS
    return is_spelled and (new == song.originals.get(name) or read_field(name, new).text == old)
