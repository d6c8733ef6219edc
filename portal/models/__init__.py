from portal.models.audit import AuditEntry
from portal.models.factors import RecoveryCode, SecondFactor
from portal.models.formats import StoredFormat
from portal.models.invitations import Invitation
from portal.models.strikes import Strike
from portal.models.tokens import ApiToken
from portal.models.user import User

__all__ = [
    "ApiToken",
    "AuditEntry",
    "Invitation",
    "RecoveryCode",
    "SecondFactor",
    "StoredFormat",
    "Strike",
    "User",
]
