from typing import Any

from django.utils.translation import gettext as _

from catalog.models import Label
from monitoring.repeats.models import RepeatClaim
from portal.models import User


def withdraw_twin_claims(source: Label, target: Label, actor: User | None, **signal: Any) -> None:
    """A label has one open claim on a repeat, so of two that merge, the one that stays keeps it."""
    from monitoring.repeats.naming import close_claim  # it loads the engine

    claims = RepeatClaim.objects.open()
    twins = claims.filter(label=source, repeat__in=claims.filter(label=target).values("repeat"))
    for claim in twins:
        answer = _("The label was merged into %s, which has claimed it too.") % target
        close_claim(actor, claim, RepeatClaim.State.WITHDRAWN, answer)
