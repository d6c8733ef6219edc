from catalog.models.albums import Album
from catalog.models.artists import Artist, ArtistAlias
from catalog.models.deliveries import Delivery, DeliveryFile
from catalog.models.duplicates import Conflict, Duplicate
from catalog.models.labels import Label, LabelAlias
from catalog.models.masters import Master, Revision
from catalog.models.shares import BEGINNING, Holder, HolderAlias, Right, Role, Share
from catalog.models.songs import Credit, Song
from catalog.models.sponsorships import Sponsorship

__all__ = [
    "BEGINNING",
    "Album",
    "Artist",
    "ArtistAlias",
    "Conflict",
    "Credit",
    "Delivery",
    "DeliveryFile",
    "Duplicate",
    "Holder",
    "HolderAlias",
    "Label",
    "LabelAlias",
    "Master",
    "Revision",
    "Right",
    "Role",
    "Share",
    "Song",
    "Sponsorship",
]
