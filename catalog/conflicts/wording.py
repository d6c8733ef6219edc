"""A conflict as it looks from one of its songs. Nothing here names anything of the other's."""

from django.utils.translation import gettext as _

from catalog.models import Conflict, Master, Song


def standing_of(song: Song, conflict: Conflict) -> str:
    """A clause for pages, mail and the results of an import."""
    matter = {"matter": _matter(conflict)}
    if conflict.outcome == Conflict.Outcome.WITHDRAWN:
        return _("the conflict over %(matter)s has been withdrawn") % matter
    if conflict.outcome == Conflict.Outcome.DISTINCT:
        return _("the operator has ruled that the two recordings differ, and both are monitored")
    if conflict.winner == song:
        return _("the operator has awarded %(matter)s to this song") % matter
    if conflict.winner:
        return _("the operator has awarded %(matter)s to another label") % matter
    if conflict.was_reopened:
        text = _("the conflict over %(matter)s is open again: nothing moves until the next ruling")
    elif is_challenger(song, conflict):
        text = _("another label registered %(matter)s first: the operator will decide")
    else:
        text = _("another label claims %(matter)s too: nothing moves until the operator decides")
    return text % matter


def is_challenger(song: Song, conflict: Conflict) -> bool:
    """Whether the song asks for something that the other has. Each may, for a different thing."""
    if conflict.isrc_holder() == conflict.opponent_of(song):
        return True
    files = conflict.contested.select_related("master").defer("master__waveform")
    return any(file.challenger == song for file in files)


def is_left_wanting(song: Song, conflict: Conflict) -> bool:
    """Whether the song has lost the conflict, and still shows the gap that this left."""
    if not conflict.is_lost_by(song):
        return False
    files = song.masters.filter(withdrawn_at=None)
    lacks_audio = not files.standing() or files.filter(state=Master.State.LOST)
    return bool((conflict.isrc and not song.isrc) or (conflict.shared_s and lacks_audio))


def _matter(conflict: Conflict) -> str:
    if not conflict.isrc:
        return _("this recording")
    text = _("this recording and the ISRC %s") if conflict.shared_s else _("the ISRC %s")
    return text % conflict.isrc
