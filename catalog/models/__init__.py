from catalog.models.albums import Album
from catalog.models.artists import Alias, Artist
from catalog.models.deliveries import Delivery, DeliveryFile
from catalog.models.duplicates import Conflict, Duplicate
from catalog.models.labels import Label
from catalog.models.masters import Master, Revision
from catalog.models.shares import BEGINNING, Holder, Right, Role, Share
from catalog.models.songs import Credit, Song
from catalog.models.sponsorships import Sponsorship

__all__ = [
    "BEGINNING",
    "Album",
    "Alias",
    "Artist",
    "Conflict",
    "Credit",
    "Delivery",
    "DeliveryFile",
    "Duplicate",
    "Holder",
    "Label",
    "Master",
    "Revision",
    "Right",
    "Role",
    "Share",
    "Song",
    "Sponsorship",
]
