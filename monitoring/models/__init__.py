from monitoring.models.alerts import Alert
from monitoring.models.blocks import CatalogueRevision, FingerprintBlock, Match
from monitoring.models.channels import Channel, Station
from monitoring.models.coverage import AirSpan
from monitoring.models.jobs import CaptureJob, Segment
from monitoring.models.opinions import Opinion
from monitoring.models.plays import Clip, Play

__all__ = [
    "AirSpan",
    "Alert",
    "CaptureJob",
    "CatalogueRevision",
    "Channel",
    "Clip",
    "FingerprintBlock",
    "Match",
    "Opinion",
    "Play",
    "Segment",
    "Station",
]
