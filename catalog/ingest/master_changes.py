"""What a delivery does to the masters that songs have already, and what that depends on."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from catalog.ingest.problems import Problem
from catalog.ingest.records import Audio, Record
from catalog.models import Master, Song

Digest: TypeAlias = list[list[str | int]]


class NewAudio(models.TextChoices):
    """What becomes of a song's masters when it gets another file."""

    BY_SOUND = "auto", gettext_lazy("Replace those that sound different")
    REPLACE = "replace", gettext_lazy("Replace them all")
    ADD = "add", gettext_lazy("Keep them all")


class Likeness(NamedTuple):
    """What listening has shown. Files and masters go by their hashes."""

    compared: list[str]
    lost: list[str]  # masters that could not be read
    shares_sound_with: dict[str, list[str]]  # for each file that could be


@dataclass(frozen=True)
class Wishes:
    new_audio: str = NewAudio.BY_SOUND
    song_id: int | None = None  # the song from whose page the files were sent
    replaced_id: int | None = None  # the master whose place they were sent to take


class Arrival(NamedTuple):
    """A file that a song is about to be monitored by."""

    sha256: str
    name: str
    record: Record
    audio: Audio | None = None  # only if it is no master yet


class Change(enum.StrEnum):
    MOVE = "move"  # and reinstate, if it is withdrawn
    REINSTATE = "reinstate"
    REPLACE = "replace"


class MasterChange(NamedTuple):
    kind: Change
    master: Master
    song: Song  # that it will belong to, which may not be stored yet
    title: str
    cause: Arrival

    def in_words(self) -> Problem:
        master, count = self.master, self.master.plays.count()
        if self.kind is Change.REINSTATE:
            text = _("“%(file)s” of “%(song)s” is reinstated")
        elif self.kind is Change.MOVE:
            text = _("“%(file)s” moves from “%(former)s” to “%(song)s”")
            text += ngettext(", with its %(count)d play", ", with its %(count)d plays", count)
            text += _(", and is reinstated") if master.withdrawn_at else ""
        else:
            text = _("“%(new)s” replaces “%(file)s” of “%(song)s”, which is withdrawn")
            stay = ngettext(
                ". Its %(count)d play stays until you say on the song's page whose it is",
                ". Its %(count)d plays stay until you say on the song's page whose they are",
                count,
            )
            text += stay if count else ""
        facts = {"file": master, "former": master.song, "song": self.title, "count": count}
        return self.cause.record.problem("", text % (facts | {"new": self.cause.name}))


@dataclass
class MasterPlan:
    changes: list[MasterChange] = field(default_factory=list)
    additions: list[Problem] = field(default_factory=list)  # files that join a song's others
    # The files that arrive at songs with other masters, and the hashes of those masters.
    arrivals: list[Arrival] = field(default_factory=list)
    rivals: set[str] = field(default_factory=set)
    must_listen: bool = False  # the changes are not known until these have been compared

    @property
    def digest(self) -> Digest:
        """Tells whether two plans change the same. It survives JSON."""
        return sorted([str(c.kind), c.master.pk, c.song.pk or 0] for c in self.changes)

    def of_kind(self, kind: Change) -> list[MasterChange]:
        return [change for change in self.changes if change.kind is kind]

    def replaced_by_new_files(self) -> dict[str, list[int]]:
        """Masters' ids, by the file's hash. They are withdrawn once it is registered."""
        replaced: dict[str, list[int]] = {}
        for change in self.of_kind(Change.REPLACE):
            if change.cause.audio:
                replaced.setdefault(change.cause.sha256, []).append(change.master.pk)
        return replaced

    def lines(self) -> Iterator[tuple[str, Problem]]:
        yield from ((str(change.kind), change.in_words()) for change in self.changes)
        yield from (("add", addition) for addition in self.additions)
