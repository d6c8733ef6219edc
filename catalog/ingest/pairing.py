"""Rows meet files: by name, else by ISRC, else by title. Rows about one song become one."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

from django.utils.translation import gettext as _

from catalog.ingest.problems import Problem
from catalog.ingest.records import Audio, Record
from catalog.ingest.tags import title_from_name
from catalog.songs.fields import ALBUM_FIELDS
from catalog.text.file_names import file_key, path_key
from catalog.text.folding import name_key, search_text

# A recording is often listed once for each release that carries it.
_MAY_DIFFER = (*ALBUM_FIELDS, "duration_s", "genre")
_IDENTITY = ("label", "title", "version", "artist", "album")


def combine_rows(records: list[Record], problems: list[Problem]) -> list[Record]:
    firsts: dict[Hashable, Record] = {}
    for record in records:
        first = firsts.setdefault(_identity(record), record)
        if first is record:
            continue
        if first.file == record.file:
            problems += _contradictions(first, record)
        album_is_given = "album" in first.values
        for name, value in record.values.items():
            if not (album_is_given and name in ALBUM_FIELDS):
                first.values.setdefault(name, value)
        first.file_names += [name for name in record.file_names if name not in first.file_names]
    return list(firsts.values())


def pair_files(records: list[Record], audio: list[Audio], problems: list[Problem]) -> list[Audio]:
    """Give each record its files. Returns the files that no record speaks of."""
    owners: dict[Audio, Record] = {}
    by_name: dict[Hashable, list[Audio]] = defaultdict(list)
    for each in audio:
        for key in _name_keys(each.source.name):
            by_name[key].append(each)
    for record in records if audio else ():
        for name in record.file_names:
            namesakes = next(filter(None, map(by_name.get, _name_keys(name))), [])
            found = _files_named(name, record, namesakes)
            problems += _assign(record, name, found, owners)
    with_isrc = _unique(records, lambda record: record.get("isrc"))
    with_title = _unique(
        [record for record in records if not record.file_names],
        lambda record: search_text(record.get("title")),
    )
    for each in audio:
        title = each.tags.get("title") or title_from_name(each.source.file_name)
        namesake = with_title.get(search_text(title))
        if namesake and not _agrees(namesake, each):
            namesake = None
        owner = with_isrc.get(each.tags.get("isrc", ""), namesake)
        if each not in owners and owner and not (owner.audio and _named_otherwise(owner, each)):
            owners[each] = owner
            owner.audio.append(each)
    return [each for each in audio if each not in owners]


def _identity(record: Record) -> Hashable:
    if record.uid or record.get("isrc"):
        return record.uid or record.get("isrc")
    return (*(name_key(record.get(name)) for name in _IDENTITY), *map(path_key, record.file_names))


def _contradictions(first: Record, record: Record) -> Iterator[Problem]:
    for name, value in record.values.items():
        earlier = first.values.get(name, value)
        if name not in _MAY_DIFFER and name_key(str(earlier)) != name_key(str(value)):
            cause = _("%(place)s is about the same song, but says “%(value)s”")
            yield record.problem(name, cause % {"place": first.place, "value": earlier})


def _name_keys(path: str) -> tuple[Hashable, Hashable]:
    """With the folder first, for every album may have its 01.wav."""
    return (file_key(path), path_key(path)[-2:-1]), file_key(path)


def _files_named(name: str, record: Record, namesakes: list[Audio]) -> list[Audio]:
    """Those whose path ends most like the name. Tags settle a tie."""
    wanted = path_key(name)[::-1]

    def likeness(audio: Audio) -> tuple[int, bool, bool, bool]:
        path = path_key(audio.source.name)[::-1]
        pairs = list(zip(wanted[1:], path[1:], strict=False))
        folders = next((n for n, (one, other) in enumerate(pairs) if one != other), len(pairs))
        same = (audio.tags.get(tag) == record.get(tag) for tag in ("isrc", "title"))
        return folders, path[0] == wanted[0], next(same), next(same)

    best = max(map(likeness, namesakes), default=None)
    return [audio for audio in namesakes if likeness(audio) == best]


def _assign(
    record: Record, name: str, found: list[Audio], owners: dict[Audio, Record]
) -> Iterator[Problem]:
    folders = {path_key(audio.source.name)[:-1] for audio in found}
    if len(folders) > 1 and len({audio.sha256 for audio in found}) > 1:
        cause = _("%(count)d files are named “%(name)s”: give the folder too")
        yield record.problem("file", cause % {"count": len(found), "name": name})
        return
    for audio in found:
        owner = owners.setdefault(audio, record)
        if owner is record:
            record.audio += [audio] if audio not in record.audio else []
            continue
        ours, theirs = _fit(record, audio), _fit(owner, audio)
        if ours > theirs:
            owner.audio.remove(audio)
            owners[audio] = record
            record.audio.append(audio)
        elif ours == theirs:
            cause = _("%(place)s names this file too, for another song")
            yield record.problem("file", cause % {"place": owner.place})


def _fit(record: Record, audio: Audio) -> tuple[int, bool]:
    """Which of two rows means this file, when the other's was not delivered."""
    path = path_key(audio.source.name)
    endings = (key for key in map(path_key, record.file_names) if path[-len(key) :] == key)
    return max(map(len, endings), default=0), audio.tags.get("isrc") == record.get("isrc")


def _unique(records: list[Record], key: Callable[[Record], str]) -> dict[str, Record]:
    groups: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return {name: group[0] for name, group in groups.items() if name and len(group) == 1}


def _agrees(record: Record, audio: Audio) -> bool:
    pairs = ((record.get(name), audio.tags.get(name)) for name in ("isrc", "artist", "version"))
    return not record.audio and all(
        search_text(ours) == search_text(theirs) for ours, theirs in pairs if ours and theirs
    )


def _named_otherwise(record: Record, audio: Audio) -> bool:
    """Careless tagging copies one ISRC to every file of an album."""
    titles = {record.get("title"), *(each.tags.get("title", "") for each in record.audio)}
    title = audio.tags.get("title")
    return bool(title) and search_text(title or "") not in map(search_text, titles)
