"""Read the sound recordings of a DDEX ERN message: 3.8, 4.2 and 4.3."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cache
from typing import BinaryIO, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from django.utils.dateparse import parse_duration
from django.utils.translation import gettext as _

from catalog.ingest import limits
from catalog.ingest.archives import leaves_delivery
from catalog.ingest.problems import DeliveryError, Problem
from catalog.ingest.records import Record
from catalog.ingest.sources import Kind, Source
from catalog.ingest.xml import read_xml
from catalog.songs.fields import PARSERS, Values, separate_featured
from catalog.text.credits import NAME_SEPARATOR
from catalog.text.folding import tidy

_HEAD_BYTES = 65536
_ISRC_PATHS = ("SoundRecordingId/ISRC", "ResourceId/ISRC", "SoundRecordingEdition/ResourceId/ISRC")
_CONTRIBUTORS = ("Contributor", "ResourceContributor", "IndirectResourceContributor")
_CONTRIBUTOR_FIELDS = {
    "composers": re.compile("Composer|Lyricist|Author|Songwriter"),
    "producer": re.compile("Producer"),
    "engineer": re.compile("Engineer|Mixer"),
}
# A message is not refused for these: its sender cannot easily change it.
_OPTIONAL = ("language", "genre", "iswc", "upc")


def looks_like_ddex(source: Source) -> bool:
    """False for other XML that comes along, such as the manifest of a batch."""
    if source.kind is not Kind.DDEX or source.size_bytes > limits.MAX_XML_BYTES:
        return source.kind is Kind.DDEX
    try:
        with source.open() as file:
            head = file.read(_HEAD_BYTES).replace(b"\0", b"")  # it may be UTF-16
    except DeliveryError:
        return True
    return bool(re.search(rb"[<:]NewReleaseMessage\b|<!ENTITY", head))


def read_ddex(file: BinaryIO, name: str) -> tuple[list[Record], list[Problem]]:
    root = read_xml(file)
    if root.tag != "NewReleaseMessage":
        raise DeliveryError(_("not a DDEX NewReleaseMessage"))
    message = _Message(root)
    records: list[Record] = []
    problems: list[Problem] = []
    for number, recording in enumerate(root.iterfind("ResourceList/SoundRecording"), 1):
        reference = _text(recording, "ResourceReference") or str(number)
        record = Record(name, _("recording %(reference)s") % {"reference": reference[:40]})
        problems += _fill(record, message.texts(recording, reference))
        record.values |= _length(recording) | message.release_of(reference).values
        record.file_names = list(dict.fromkeys(_file_paths(recording)))
        if any(map(leaves_delivery, record.file_names)):
            problems.append(record.problem("file", _("the path leads outside the delivery")))
        records.append(record)
    if not records:
        raise DeliveryError(_("the message holds no sound recording"))
    return records, problems


class _Release(NamedTuple):
    """What a release says of all its recordings."""

    texts: dict[str, str]
    values: Values


class _Message:
    def __init__(self, root: Element) -> None:
        self._parties = {
            _text(party, "PartyReference"): _text(party, "PartyName/FullName")
            for party in root.iterfind("PartyList/Party")
            if _text(party, "PartyReference")  # or whatever refers to no party would mean this one
        }
        # Version 3.8 lists a release for each track beside the album, which has the ICPN.
        releases = sorted(
            root.iterfind("ReleaseList/Release"),
            key=lambda each: (
                not _text(each, "ReleaseId/ICPN"),
                each.get("IsMainRelease") != "true",
            ),
        )
        self._main = releases[0] if releases else Element("Release")
        self._releases = {
            (reference.text or "").strip(): release
            for release in reversed(releases)
            if _text(release, "ReleaseId/ICPN")
            for reference in release.iter("ReleaseResourceReference")
        }
        self._read = cache(self._read_release)  # for it grows with the number of recordings

    def release_of(self, reference: str) -> _Release:
        return self._read(self._releases.get(reference, self._main))

    def _read_release(self, release: Element) -> _Release:
        details = _details(release, "ReleaseDetailsByTerritory")
        label_reference = _text(release, "ReleaseLabelReference")
        texts = {
            "album": _title(release, details),
            "upc": _text(release, "ReleaseId/ICPN"),
            "label": _text(details, "LabelName") or self._parties.get(label_reference, ""),
            "genre": _text(details, "Genre/GenreText"),
        }
        with suppress(ValueError):  # a year alone is allowed there
            released = _text(release, ".//OriginalReleaseDate", ".//ReleaseDate")
            return _Release(texts, {"release_date": date.fromisoformat(released)})
        return _Release(texts, {})

    def texts(self, recording: Element, reference: str) -> dict[str, str]:
        release = self.release_of(reference).texts
        details = _details(recording, "SoundRecordingDetailsByTerritory")
        return {
            "isrc": _text(recording, *_ISRC_PATHS),
            "title": _title(recording, details),
            "version": _text(recording, "ReferenceTitle/SubTitle", "DisplayTitle/SubTitle"),
            **self._artists(details),
            **self._contributors(details),
            "album": release["album"],
            "upc": release["upc"],
            "label": _text(details, "LabelName") or release["label"],
            "iswc": _text(recording, "WorkId/ISWC", "IndirectSoundRecordingId/ISWC"),
            "genre": _text(details, "Genre/GenreText") or release["genre"],
            "language": _text(recording, "LanguageOfPerformance"),
        }

    def _artists(self, details: Element) -> dict[str, str]:
        names: dict[str, list[str]] = {"artist": [], "featured": []}
        for artist in details.iterfind("DisplayArtist"):
            role = _text(artist, "ArtistRole", "DisplayArtistRole")
            names["featured" if role == "FeaturedArtist" else "artist"].append(self._name(artist))
        names["artist"] = names["artist"] or [_text(details, "DisplayArtistName")]
        return {field: NAME_SEPARATOR.join(filter(None, each)) for field, each in names.items()}

    def _contributors(self, details: Element) -> dict[str, str]:
        names: dict[str, dict[str, None]] = {field: {} for field in _CONTRIBUTOR_FIELDS}
        for party in (child for child in details if child.tag in _CONTRIBUTORS):
            roles = " ".join(
                "".join(role.itertext()) + role.get("UserDefinedValue", "")
                for role in party
                if role.tag.endswith("Role")
            )
            for field, pattern in _CONTRIBUTOR_FIELDS.items():
                if pattern.search(roles):
                    names[field][self._name(party)] = None
        return {field: NAME_SEPARATOR.join(filter(None, each)) for field, each in names.items()}

    def _name(self, party: Element) -> str:
        reference = _text(party, "ArtistPartyReference", "ContributorPartyReference")
        name = _text(party, "PartyName/FullName") or self._parties.get(reference, "")
        return name.replace(";", ",")


def _fill(record: Record, texts: dict[str, str]) -> Iterator[Problem]:
    for field, text in texts.items():
        try:
            if text:
                record.values[field] = PARSERS[field](text)
        except ValueError as error:
            if field not in _OPTIONAL:
                yield record.problem(field, str(error))
    record.values = separate_featured(record.values)


def _length(recording: Element) -> Values:
    """One that cannot be right is left for the audio to tell."""
    with suppress(OverflowError, ValueError):
        duration = parse_duration(_text(recording, "Duration"))
        if duration and 0 < (length_s := round(duration.total_seconds(), 3)) <= limits.MAX_LENGTH_S:
            return {"duration_s": length_s}
    return {}


def _file_paths(recording: Element) -> Iterator[str]:
    """The full-length files. Previews are clips for shops, not masters."""
    for technical in recording.iter():
        if technical.tag not in ("TechnicalDetails", "TechnicalSoundRecordingDetails"):
            continue
        if _text(technical, "IsPreview", "IsClip") in ("true", "1"):
            continue
        for file in (*technical.iterfind("File"), *technical.iterfind("DeliveryFile/File")):
            folder, name = _text(file, "FilePath"), _text(file, "FileName")
            if uri := _text(file, "URI", "URL"):
                yield tidy(unquote(uri))
            elif name:
                yield (
                    f"{folder.rstrip('/')}/{name}"
                    if folder and name not in folder
                    else folder or name
                )


def _details(element: Element, tag: str) -> Element:
    """Version 3.8 keeps most facts by territory; version 4 keeps them on the element itself."""
    territories = element.findall(tag)
    worldwide = (each for each in territories if _text(each, "TerritoryCode") == "Worldwide")
    return next(worldwide, territories[0] if territories else element)


def _title(element: Element, details: Element) -> str:
    paths = ("ReferenceTitle/TitleText", "DisplayTitle/TitleText", "DisplayTitleText")
    return _text(element, *paths) or _text(details, "Title/TitleText")


def _text(element: Element, *paths: str) -> str:
    return next(filter(None, (tidy(element.findtext(path) or "") for path in paths)), "")
