"""What monitoring tells the apps above it. Each is sent inside the change's transaction."""

from django.dispatch import Signal

# play_ids: list[int]. These plays were changed in bulk, which sends no `post_save`.
plays_updated = Signal()
