"""Money that has no holder yet, and claims on it."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, Min, QuerySet, Sum
from django.utils.translation import gettext as _

from catalog.models import BEGINNING, Revision, Song
from catalog.shares.setting import Part, SetKey, holder_keys, set_shares, stored_sets
from monitoring.times import YEARS
from portal import audit
from portal.models import User
from reports.royalties.models import Charge


def suspense_by_song() -> QuerySet[Any, Any]:
    """What is held now. Rows without a song are the undistributed parts of pools."""
    groups = Charge.objects.exclude(suspense_minor=0).values(
        "song", "song__title", "song__isrc", "song__artist_name", "right", "currency"
    )
    return groups.annotate(
        held_minor=Sum("suspense_minor"), since=Min("month"), last_charge=Max("pk")
    ).exclude(held_minor=0)


@transaction.atomic
def grant_claim(
    actor: User | None, song: Song, right: str, claim: Part, since: date = BEGINNING
) -> None:
    """Give a holder a share of every set in force from a day on.

    The next close pays it what is held for plays from that day on, and nothing of earlier ones.
    A disputed share of the same holder and role is replaced, which settles the dispute.
    """
    if since.year not in YEARS:
        raise ValidationError({"since": _("must lie between the years 1900 and 2199")})
    Revision.lock()
    stored = stored_sets([song])
    sets = {key.valid_from: parts for key, parts in stored.items() if key.right == right}
    earlier = [day for day in sets if day <= since]
    sets[since] = sets[max(earlier)] if earlier else []
    amended = {
        SetKey(song, right, day): _with_claim(parts, claim)
        for day, parts in sets.items()
        if day >= since
    }
    if not set_shares(actor, amended):
        raise ValidationError(_("%s holds this share already.") % claim.holder)
    audit.record(actor, "suspense.claim", song, right=right, since=since, **claim._asdict())


def _with_claim(parts: list[Part], claim: Part) -> list[Part]:
    keys = holder_keys([parts, [claim]])
    claimant = keys[claim.holder], claim.role
    own = [part for part in parts if (keys[part.holder], part.role) == claimant]
    held = sum((part.percent for part in own if not part.disputed), Decimal())
    # A claim only ever takes from suspense: a set that gives the holder as much stays as it is.
    if held >= claim.percent:
        return parts
    return [*(part for part in parts if part not in own), claim]
