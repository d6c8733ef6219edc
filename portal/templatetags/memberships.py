from django import template

from portal.accounts.memberships import Membership, memberships_of, paused_memberships_of
from portal.accounts.roles import OPERATOR
from portal.models import User

register = template.Library()


@register.simple_tag
def switchable_memberships(user: User) -> list[Membership]:
    """None for an account that has nothing to choose between."""
    memberships = memberships_of(user) if user.is_authenticated else []
    if len(memberships) < 2 and not getattr(user, "working_as", None):
        return []
    return [membership for membership in memberships if membership.role != OPERATOR]


@register.simple_tag
def paused_memberships(user: User) -> list[Membership]:
    return paused_memberships_of(user) if getattr(user, "is_authenticated", False) else []
