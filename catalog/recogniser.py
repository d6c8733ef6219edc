"""The catalogue's door to the engine, which lives in an app above it."""

from collections.abc import Collection, Iterable, Sequence
from importlib import import_module
from io import RawIOBase
from typing import BinaryIO, NamedTuple, Protocol, cast

from django.core.exceptions import ImproperlyConfigured


class Analysis(NamedTuple):
    duration_s: float
    fingerprint: bytes
    fingerprint_version: int
    waveform: bytes


class Twin(NamedTuple):
    """Two masters, by id, that are the same recording."""

    master: int
    other: int
    shared_s: float


class Playable(NamedTuple):
    file: BinaryIO | RawIOBase  # closing it closes the master's
    content_type: str


class Recogniser(Protocol):
    def sample(self, file: BinaryIO) -> None:
        """Decode a moment of the file. Raises DeliveryError if it is not audio."""

    def analyse(self, file: BinaryIO) -> Analysis:
        """Raises DeliveryError if the file cannot be a master."""

    def find_twins(self, master_ids: Sequence[int]) -> list[Twin]:
        """The twins of these masters, among themselves and among those that may match."""

    def find_shared_sound(
        self, files: Iterable[tuple[str, Analysis | None]], masters: Collection[str]
    ) -> tuple[list[str], dict[str, list[str]]]:
        """The masters that are lost, and for each file the others that it has sound in common with.

        All go by their hashes. A file without an analysis is a master too.
        """

    def playable(self, file: BinaryIO, duration_s: float) -> Playable:
        """A master's audio in a format that every browser plays."""

    def is_lost(self, sha256: str) -> bool:
        """Whether neither this master's fingerprint nor its audio can be read."""

    def renew(self, master_id: int, analysis: Analysis) -> None:
        """Bring what was made from this master in line with the analysis of its true audio."""

    def catch_up(self) -> None:
        """Do now what workers would do about new masters."""


_module_name = ""


def register(module_name: str) -> None:
    """Name the module that does the listening. It is imported on first use."""
    global _module_name
    _module_name = module_name


def get_recogniser() -> Recogniser:
    if not _module_name:
        raise ImproperlyConfigured("no app has registered a recogniser")
    return cast(Recogniser, import_module(_module_name))
