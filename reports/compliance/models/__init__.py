from reports.compliance.models.findings import CatalogueStamp, ComparedDay, Finding
from reports.compliance.models.logs import Entry, Log, LogTitle, Mapping, PendingLog, Variant
from reports.compliance.models.terms import BlockedSong, Booking, Licence, Quota

__all__ = [
    "BlockedSong",
    "Booking",
    "CatalogueStamp",
    "ComparedDay",
    "Entry",
    "Finding",
    "Licence",
    "Log",
    "LogTitle",
    "Mapping",
    "PendingLog",
    "Quota",
    "Variant",
]
