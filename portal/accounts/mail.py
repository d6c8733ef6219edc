"""Links in mail start with AIRTALLY_URL, never with a request's Host header."""

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from portal.models import Invitation, User


def mail_reset_link(user_id: int) -> None:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    if user is None:  # disabled since the link was asked for
        return
    parts = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    url = settings.AIRTALLY_URL + reverse("portal:reset-confirm", args=parts)
    body = render_to_string("portal/accounts/reset.txt", {"url": url})
    send_mail(_("[Airtally] Choose a new password"), body, None, [user.email])


def mail_invitation(invitation: Invitation, offer: str, url: str) -> None:
    context = {"invitation": invitation, "offer": offer, "url": url}
    body = render_to_string("portal/accounts/invitation.txt", context)
    send_mail(_("[Airtally] You are invited"), body, None, [invitation.email])


def mail_paused_membership(user_id: int, artist_name: str) -> None:
    member = User.objects.get(pk=user_id)
    url = settings.AIRTALLY_URL + reverse("portal:member", args=[member.pk])
    context = {"member": member, "artist": artist_name, "url": url}
    body = render_to_string("portal/accounts/paused.txt", context)
    operators = User.objects.filter(is_operator=True, is_active=True)
    # One message, which a mail server takes as long as it accepts any of the addresses.
    addresses = list(operators.values_list("email", flat=True))
    send_mail(_("[Airtally] Confirm an artist's account"), body, None, addresses)


def mail_reason_for_pause(user_id: int, artist_name: str) -> None:
    context = {"artist": artist_name, "url": settings.AIRTALLY_URL + reverse("portal:account")}
    body = render_to_string("portal/accounts/you_are_paused.txt", context)
    for member in User.objects.filter(pk=user_id, is_active=True):
        send_mail(_("[Airtally] Your access is paused"), body, None, [member.email])
