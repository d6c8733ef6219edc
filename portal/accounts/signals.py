"""What accounts tell the apps above them. Each is sent inside the change's transaction."""

from django.dispatch import Signal

# actor, user, artist_id: just before the membership is added, and just after.
granting_artist = Signal()
artist_granted = Signal()

# user, artist_id
artist_withdrawn = Signal()
