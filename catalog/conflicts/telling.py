"""Mail to labels about their conflicts. What a large import stirs up shares one message."""

import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Q
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from catalog.conflicts.wording import is_challenger, standing_of
from catalog.models import Conflict, Label, Notice, Song
from portal.tasks import enqueue

MOST_LISTED = 50
LONGEST_SENDING = timedelta(minutes=10)  # after this, the worker is taken to have died
logger = logging.getLogger(__name__)


def tell_labels(conflict: Conflict, headline: str) -> None:
    """Tell each side where the conflict stands. Call it in the transaction that changed that."""
    for song in conflict.sides:
        text = f"{capfirst(standing_of(song, conflict))}. {_consequence(song, conflict)}"
        tell_label(song, headline, text.strip(), conflict.get_absolute_url())


def tell_label(song: Song, headline: str, text: str, path: str) -> None:
    if song.label_id:
        subject = " ".join(f"{headline}: {song}".split())
        Notice.objects.create(label_id=song.label_id, subject=subject, text=text, path=path)
        enqueue(mail_notices)


def mail_notices() -> None:
    """Mail that the server refuses waits for the next run."""
    for label in Label.objects.filter(pk__in=Notice.objects.values("label")):
        now = timezone.now()
        is_free = Q(taken_at=None) | Q(taken_at__lt=now - LONGEST_SENDING)
        if not Notice.objects.filter(is_free, label=label).update(taken_at=now):
            continue
        notices = Notice.objects.filter(label=label, taken_at=now)
        try:
            _mail(label, list(notices.order_by("pk")))
        except OSError as error:
            logger.warning("could not mail %s about its conflicts: %s", label, error)
            notices.update(taken_at=None)
        else:
            notices.delete()


def _mail(label: Label, notices: list[Notice]) -> None:
    subject = notices[0].subject if len(notices) == 1 else _("News of your conflicts")
    context = {
        "notices": notices[:MOST_LISTED],
        "more": len(notices[MOST_LISTED:]),
        "site": settings.AIRTALLY_URL,
        "list_path": reverse("catalog:conflicts"),
    }
    body = render_to_string("catalog/notices.txt", context)
    addresses = list(label.accounts.filter(is_active=True).values_list("email", flat=True))
    send_mail(f"[Airtally] {subject}", body, None, addresses)


def _consequence(song: Song, conflict: Conflict) -> str:
    if conflict.is_open and not conflict.was_reopened and is_challenger(song, conflict):
        return _("If it was a mistake, you can withdraw your claim on the conflict's page.")
    if conflict.shared_s and conflict.is_lost_by(song):
        return _(
            "Its plays, past and future, are that label's, and the next statement adjusts closed "
            "months. Your song stays, with its shares, its other files and their plays."
        )
    if conflict.shared_s and conflict.winner:
        return _("Its plays, past and future, are yours.")
    if not conflict.is_open and not conflict.winner and conflict.isrc_holder() == song:
        return _("This song has the ISRC.")
    return ""
