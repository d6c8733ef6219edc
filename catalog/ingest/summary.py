"""A plan in words, for the terminal and for the preview page."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from catalog.ingest.planning import Action, Plan, Step
from catalog.ingest.problems import Problem
from catalog.songs.writing import SPELLED_FIELDS, read_field
from portal.ui.formats import duration

_COLUMN_OF = {"duration_s": "length"}


def differences(step: Step) -> list[tuple[str, str, str]]:
    """Column, old and new, for a song that changes."""
    return [
        (_COLUMN_OF.get(name, name), _shown(name, old), _as_stored(name, step.new[name]))
        for name, old in step.old.items()
        if old != step.new[name]
    ]


def stored_title(step: Step) -> str:
    return _as_stored("title", step.title)


def album_in_words(step: Step) -> str:
    """Where a new song goes."""
    if not (album := step.album):
        return ""
    facts = [album.artist_name, str(album.released_on or ""), album.upc]
    text = _("on the album “%s”") if album.pk else _("on the new album “%s”")
    return text % album + (f" ({', '.join(filter(None, facts))})" if any(facts) else "")


def cautions(plan: Plan) -> Iterator[Problem]:
    """What does not stop an import, but should be known."""
    yield from plan.notes
    for step in plan.steps:
        record = step.record
        if step.action is Action.LOST:
            yield record.problem(
                "", _("left out: the operator gave this recording to another label")
            )
        if step.isrc_holder:
            cause = _(
                "another label holds %(isrc)s: the song goes without it, for the operator to decide"
            )
            yield record.problem("isrc", cause % {"isrc": record.get("isrc")})
        for name in step.new.keys() & SPELLED_FIELDS:
            if other := read_field(name, step.new[name]).alternative:
                cause = _("“%(text)s” may be Zawgyi for “%(other)s”: say which on the song's page")
                yield record.problem(name, cause % {"text": step.new[name], "other": other})


def waits_for_audio(step: Step) -> bool:
    return step.action is Action.CREATE and not step.record.audio


def _as_stored(name: str, value: object) -> str:
    return read_field(name, str(value)).text if name in SPELLED_FIELDS else _shown(name, value)


def _shown(name: str, value: Any) -> str:
    if name == "duration_s" and value:
        return duration(value) if value == round(value) else f"{value:g} s"
    return str(value or "")
