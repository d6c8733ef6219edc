from monitoring.models.alerts import Alert
from monitoring.models.blocks import Arrival, CatalogueRevision, FingerprintBlock, Match
from monitoring.models.channels import Channel, Station
from monitoring.models.clips import Clip
from monitoring.models.coverage import AirSpan, DoubledTime
from monitoring.models.faults import LostMaster, PassedOver
from monitoring.models.folders import FolderFile
from monitoring.models.former_counts import FormerCount
from monitoring.models.jobs import CaptureJob
from monitoring.models.opinions import Opinion
from monitoring.models.plays import Play
from monitoring.models.segments import Segment
from monitoring.models.shelved import ShelvedDecision

__all__ = [
    "AirSpan",
    "Alert",
    "Arrival",
    "CaptureJob",
    "CatalogueRevision",
    "Channel",
    "Clip",
    "DoubledTime",
    "FingerprintBlock",
    "FolderFile",
    "FormerCount",
    "LostMaster",
    "Match",
    "Opinion",
    "PassedOver",
    "Play",
    "Segment",
    "ShelvedDecision",
    "Station",
]
