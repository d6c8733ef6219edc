from catalog.models.albums import Album
from catalog.models.artists import Artist, ArtistAlias
from catalog.models.conflicts import Conflict, ContestedMaster
from catalog.models.deliveries import Delivery, DeliveryFile
from catalog.models.duplicates import Duplicate
from catalog.models.holders import Holder, HolderAlias
from catalog.models.labels import Label, LabelAlias
from catalog.models.masters import Master
from catalog.models.notices import Notice
from catalog.models.revision import Revision
from catalog.models.shares import BEGINNING, Right, Role, Share
from catalog.models.songs import Credit, Song
from catalog.models.sponsorships import Sponsorship

__all__ = [
    "BEGINNING",
    "Album",
    "Artist",
    "ArtistAlias",
    "Conflict",
    "ContestedMaster",
    "Credit",
    "Delivery",
    "DeliveryFile",
    "Duplicate",
    "Holder",
    "HolderAlias",
    "Label",
    "LabelAlias",
    "Master",
    "Notice",
    "Revision",
    "Right",
    "Role",
    "Share",
    "Song",
    "Sponsorship",
]
