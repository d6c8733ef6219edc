"""A file that one label has withdrawn is free for another to register."""

from django.utils.translation import gettext as _

from catalog import signals
from catalog.conflicts.checking import check_again
from catalog.conflicts.telling import tell_label
from catalog.models import Conflict, Master, Song
from catalog.songs.audio_facts import follow_audio
from catalog.text.file_names import file_key
from portal import audit
from portal.models import User


def is_free_for(song: Song, master: Master) -> bool:
    """Not while a conflict over it is open, nor for a song that a ruling has denied it."""
    if master.is_in_force or master.song.label_id == song.label_id:
        return False
    conflicts = Conflict.objects.filter(contested__master=master)
    return not conflicts.open() and not any(each.is_lost_by(song) for each in conflicts.of(song))


def take_over(actor: User | None, master: Master, song: Song, name: str) -> None:
    """A file is stored once, so its master changes hands. Call it with the catalogue locked.

    Its plays stay, as they would if the song had come with another copy of the sound: only a
    ruling takes plays from a label.
    """
    source = master.song
    signals.master_given_up.send(Master, master=master)
    audit.record(actor, "master.leave", source, file=master.file_name, master_id=master.pk)
    audit.record(actor, "master.join", song, file=name, master_id=master.pk)
    text = _(
        "Another label has registered the file %s, which was withdrawn here. Your song keeps its "
        "past plays. If the recording is yours, upload it again, and the operator will decide."
    )
    if master.label_id == source.label_id:
        tell_label(source, _("File taken over"), text % master.file_name, source.get_absolute_url())
    master.contests.all().delete()
    row = Master.objects.filter(pk=master.pk)
    row.update(
        song=song, label=song.label, file_name=name, file_key=file_key(name), withdrawn_at=None
    )
    check_again(row)
    follow_audio(source, departed=master)
    follow_audio(song)
