from django import template

from reports.claims.models import Claim
from reports.review.views import waiting_plays

register = template.Library()


@register.simple_tag
def waiting_for_the_operator() -> dict[str, int]:
    return {"plays": waiting_plays().count(), "claims": Claim.objects.open().count()}
