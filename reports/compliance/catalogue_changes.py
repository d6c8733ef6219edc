"""What compliance does when the catalogue changes."""

from typing import Any

from catalog.models import Song
from reports.compliance.models import BlockedSong, Booking, CatalogueStamp


def note_new_spellings(**_signal: Any) -> None:
    CatalogueStamp.advance()


def follow_merge(source: Song, target: Song, **_signal: Any) -> None:
    """A label that loses a song in a conflict can no longer block it."""
    blocked = BlockedSong.objects.filter(song=source)
    if source.label_id == target.label_id:
        blocked.update(song=target)
    else:
        blocked.delete()
    Booking.objects.filter(song=source).update(song=target)
    CatalogueStamp.advance()
