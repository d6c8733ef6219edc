"""Open claims are worth deciding before a month is closed."""

from django.urls import reverse
from django.utils.translation import ngettext

from portal.ui import formats
from reports.claims.models import Claim
from reports.royalties.attention import Concern


def open_claims() -> list[Concern]:
    count = Claim.objects.open().count()
    if not count:
        return []
    text = ngettext("%s claim about a play is open.", "%s claims about plays are open.", count)
    url = reverse("reports:claims", query={"state": Claim.State.OPEN.value})
    return [Concern("claims", text % formats.number(count), url)]
