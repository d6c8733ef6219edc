from reports.models.estimates import (
    Estimate,
    EstimatedEarning,
    EstimatedFee,
    EstimatedSuspense,
    PricingFailure,
    SettledMonth,
)
from reports.models.ledger import Charge, Line, Period, Reason, SuspenseCause
from reports.models.payouts import Payment, Threshold, Withholding
from reports.models.statements import FeeStatement, Statement, StationCoverage
from reports.models.tariffs import Basis, Tariff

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
    "PricingFailure",
    "Reason",
    "SettledMonth",
    "Statement",
    "StationCoverage",
    "SuspenseCause",
    "Tariff",
    "Threshold",
    "Withholding",
]
