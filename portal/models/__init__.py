from portal.models.audit import AuditEntry
from portal.models.tokens import ApiToken
from portal.models.user import User

__all__ = ["ApiToken", "AuditEntry", "User"]
