"""Accounts: their roles, and the ways in which they prove who they are."""

from portal.accounts.roles import (
    OPERATOR,
    ROLES,
    check_grant,
    disable_account,
    find_account,
    grant_role,
    set_password,
)

__all__ = [
    "OPERATOR",
    "ROLES",
    "check_grant",
    "disable_account",
    "find_account",
    "grant_role",
    "set_password",
]
