from portal.models.audit import AuditEntry
from portal.models.factors import RecoveryCode, SecondFactor
from portal.models.formats import StoredFormat
from portal.models.installation import Installation
from portal.models.invitations import Invitation
from portal.models.rates import RequestCount
from portal.models.strikes import Strike
from portal.models.submissions import Submission
from portal.models.tokens import ApiToken
from portal.models.user import User

__all__ = [
    "ApiToken",
    "AuditEntry",
    "Installation",
    "Invitation",
    "RecoveryCode",
    "RequestCount",
    "SecondFactor",
    "StoredFormat",
    "Strike",
    "Submission",
    "User",
]
