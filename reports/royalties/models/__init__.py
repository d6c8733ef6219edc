from reports.royalties.models.estimates import (
    Estimate,
    EstimatedEarning,
    EstimatedFee,
    EstimatedSuspense,
    PricingFailure,
    SettledMonth,
)
from reports.royalties.models.ledger import Charge, Line, Period, Reason, StatedSong, SuspenseCause
from reports.royalties.models.payouts import Payment, Threshold, Withholding
from reports.royalties.models.releases import PoolRelease
from reports.royalties.models.statements import FeeStatement, Statement, StationCoverage
from reports.royalties.models.tariffs import Basis, Tariff

__all__ = [
    "Basis",
    "Charge",
    "Estimate",
    "EstimatedEarning",
    "EstimatedFee",
    "EstimatedSuspense",
    "FeeStatement",
    "Line",
    "Payment",
    "Period",
    "PoolRelease",
    "PricingFailure",
    "Reason",
    "SettledMonth",
    "StatedSong",
    "Statement",
    "StationCoverage",
    "SuspenseCause",
    "Tariff",
    "Threshold",
    "Withholding",
]
