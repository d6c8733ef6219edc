"""Built into every template, so that each form that posts has its key without asking."""

import secrets

from django import template
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html

from portal.serving.submissions.middleware import KEY_FIELD

register = template.Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> str:
    """Django's tag of this name, and the key by which a repeat of the form is known."""
    # Without `autocomplete`, Firefox may carry a hidden value over to the reloaded page.
    return format_html(
        '{}<input type="hidden" name="{}" value="{}" autocomplete="off">',
        CsrfTokenNode().render(context),
        KEY_FIELD,
        secrets.token_hex(16),
    )
