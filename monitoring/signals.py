"""What monitoring tells the apps above it. Each is sent inside the change's transaction."""

from django.dispatch import Signal

# play_ids: list[int]. These plays were changed in bulk, which sends no `post_save`.
# former_song: Song, if the change gave them to another.
plays_updated = Signal()

# giver, taker: Channel; since: datetime; is_undone: bool. The giver's air and plays from `since`
# have become the taker's, which is of another station. A move that is undone gives back all that
# the giver has, and then deletes it. A receiver may refuse, with a ValidationError.
channel_moved = Signal()

# decided_since: datetime. Retention asks this before it deletes, outside any transaction. Each
# receiver returns the `proof.holds.Hold`s of its questions that are open, or decided since.
collecting_holds = Signal()
