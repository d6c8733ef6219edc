"""Hold the length that a row states against the song's audio."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from catalog.ingest.known import Known
from catalog.ingest.problems import Problem
from catalog.ingest.records import Record
from catalog.ingest.tags import AUDIO_LENGTH
from catalog.models import Song
from catalog.songs.lengths import USUAL_LENGTH_S, fits_audio
from portal.tables.numbers import WholeMinutes
from portal.ui.formats import duration


def settle_length(record: Record, song: Song | None, known: Known) -> list[Problem]:
    """Decide whether the record's 3:20:00 means 3:20. Returns notes on what looks wrong."""
    if not (spelled_s := record.values.get("duration_s")):
        return []
    audio_s = list(_audio_lengths(record, song, known))
    if record.doubtful_length:
        record.values["duration_s"] = _reading(record, record.doubtful_length, song, audio_s)
    length_s = record.values["duration_s"]
    brings_audio = any(audio.sha256 not in known.masters for audio in record.audio)
    if song and song.duration_s == length_s and not brings_audio:
        return []
    causes = []
    if length_s != spelled_s:
        cause = _(
            "%(cell)s is read as %(length)s, as spreadsheets turn minutes into hours. "
            "If it does last so long, write %(seconds)d"
        )
        facts = {"cell": f"{spelled_s // 3600:.0f}:{spelled_s // 60 % 60:02.0f}:00"}
        causes.append(cause % (facts | {"length": duration(length_s), "seconds": spelled_s}))
    if audio_s and not fits_audio(length_s, audio_s):
        cause = _("it says %(length)s, but the audio lasts %(audio)s: is it the right file?")
        causes.append(cause % {"length": duration(length_s), "audio": duration(audio_s[0])})
    return [record.problem("length", cause) for cause in causes]


def _audio_lengths(record: Record, song: Song | None, known: Known) -> Iterator[float]:
    for audio in record.audio:
        if master := known.masters.get(audio.sha256):
            yield master.duration_s
        elif AUDIO_LENGTH in audio.tags:
            yield audio.tags[AUDIO_LENGTH]
    if song:
        yield from known.audio_lengths_s.get(song.pk, ())


def _reading(record: Record, cell: WholeMinutes, song: Song | None, audio_s: list[float]) -> float:
    spelled_s, typed_s = float(cell), float(cell.as_typed())
    is_exported = record.uid and (not song or song.duration_s == spelled_s)
    if is_exported or fits_audio(spelled_s, audio_s):
        return spelled_s
    if fits_audio(typed_s, audio_s):
        return typed_s
    kind = record.get("kind") or (song.kind if song else Song.Kind.MUSIC)
    return float(cell.nearest_reading(USUAL_LENGTH_S[kind]))
