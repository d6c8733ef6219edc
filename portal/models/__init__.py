from portal.models.audit import AuditEntry
from portal.models.user import User

__all__ = ["AuditEntry", "User"]
