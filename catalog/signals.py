"""What the catalogue tells the apps above it. Each is sent inside the change's transaction."""

from django.dispatch import Signal

# master_ids: list[int]. These masters may match from now on.
masters_matchable = Signal()

# source: Song, target: Song, actor. The source's masters, and so its plays, are now the target's.
song_merged = Signal()

# master: Master, source: Song, target: Song, actor. The master is now the target's.
master_moved = Signal()

# master: Master. It is about to be another label's, and its plays stay where they are.
master_given_up = Signal()

# source: Label, target: Label, actor. All that is the source's is about to become the target's.
labels_merging = Signal()

# song_ids: list[int], actor
shares_changed = Signal()

# song_ids: list[int]. These stored songs have other artists, or their artists other names.
credits_changed = Signal()

# No arguments. Some song's title, version, ISRC or artists may have changed.
songs_written = Signal()
