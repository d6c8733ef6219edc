from django import template

from monitoring.repeats.models import Repeat, RepeatClaim

register = template.Library()


@register.simple_tag
def open_repeat_claims() -> int:
    return RepeatClaim.objects.open().filter(repeat__state=Repeat.State.UNKNOWN).count()
