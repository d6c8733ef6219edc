"""The labels, artists and stations of an account, and working as just one of them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Prefetch, Value, prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from portal import audit
from portal.accounts.roles import ARTIST, OPERATOR, add_to_artist
from portal.accounts.signals import artist_withdrawn
from portal.models import User

RELATIONS = {"label": "labels", "artist": "artists", "station": "stations"}
ROLE_NAMES = {
    OPERATOR: _("Operator"),
    "label": _("Label"),
    "artist": _("Artist"),
    "station": _("Station"),
}
SESSION_KEY = "membership"


class Membership(NamedTuple):
    role: str
    group_id: int = 0
    name: str = ""

    def __str__(self) -> str:
        role = ROLE_NAMES[self.role]
        return f"{self.name} ({role})" if self.name else str(role)

    @property
    def key(self) -> str:
        return f"{self.role}:{self.group_id}"


def groups_of(role: str) -> Any:
    """All labels, artists or stations. Their apps lie above this one."""
    model: Any = User._meta.get_field(RELATIONS[role]).related_model
    return model.objects.all()


def memberships_of(user: User) -> list[Membership]:
    first, *others = (
        groups_of(role).filter(accounts=user).order_by().values_list(Value(role), "pk", "name")
        for role in RELATIONS
    )
    found = sorted(map(Membership._make, first.union(*others)), key=str)
    return [Membership(OPERATOR)] * user.is_operator + found


def paused_memberships_of(user: User) -> list[Membership]:
    """Those that a label gave, and that now wait for the operator's word."""
    paused = user.sponsorships.all().paused()
    return [Membership(ARTIST, each.artist_id, each.artist.name) for each in paused]


def sponsorships_seen_by(user: User) -> Any:
    """The artists' accounts that stand on a label's word alone. Their model lies above this app."""
    return user.sponsorships.model.objects.visible_to(user).select_related("artist", "user")


@transaction.atomic
def add_membership(actor: User | None, user: User, membership: Membership) -> None:
    if membership.role == OPERATOR:
        User.objects.filter(pk=user.pk).update(is_operator=True)
    elif membership.role == ARTIST:
        add_to_artist(actor, user, membership.group_id)
    else:
        getattr(user, RELATIONS[membership.role]).add(membership.group_id)
    audit.record(actor, "account.grant", user, role=membership.role, of=membership.name)


@transaction.atomic
def remove_membership(actor: User | None, user: User, membership: Membership) -> None:
    if membership.role != OPERATOR:
        getattr(user, RELATIONS[membership.role]).remove(membership.group_id)
        if membership.role == ARTIST:
            artist_withdrawn.send(User, user=user, artist_id=membership.group_id)
    elif user == actor:  # so there is always one left
        raise ValidationError(_("Only another operator can end your role as an operator."))
    else:
        User.objects.filter(pk=user.pk).update(is_operator=False)
    audit.record(actor, "account.withdraw", user, role=membership.role, of=membership.name)


def narrow(user: User, membership: Membership) -> None:
    """Makes this copy of the user a member of nothing else. It must not be saved afterwards."""
    for role, relation in RELATIONS.items():
        kept = groups_of(role).filter(pk=membership.group_id if role == membership.role else 0)
        prefetch_related_objects([user], Prefetch(relation, kept))
    user.is_operator = False
    user.working_as = membership


class MembershipMiddleware:
    """Applies the session's choice of membership, for as long as the account has it."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        key = request.session.get(SESSION_KEY)
        if key and isinstance(request.user, User):
            for membership in memberships_of(request.user):
                if membership.key == key and membership.role != OPERATOR:
                    narrow(request.user, membership)
        return self.get_response(request)
