"""What monitoring tells the apps above it. Each is sent inside the change's transaction."""

from django.dispatch import Signal

# play_ids: list[int]. These plays were changed in bulk, which sends no `post_save`.
# former_song: Song, if the change gave them to another.
plays_updated = Signal()

# station_ids: list[int]. A channel has taken its plays from the one to the other.
channel_moved = Signal()

# decided_since: datetime. Retention asks this before it deletes, outside any transaction. Each
# receiver returns the `proof.holds.Hold`s of its questions that are open, or decided since.
collecting_holds = Signal()
