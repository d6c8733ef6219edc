"""The store of sessions, and ending those of an account."""

from contextlib import suppress

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends import db
from django.contrib.sessions.backends.base import UpdateError
from django.contrib.sessions.models import Session
from django.utils import timezone

from portal.database import lock_timeout
from portal.models import User


class SessionStore(db.SessionStore):
    """The name of this class is part of each stored session's signature, so it must stay."""

    def save(self, must_create: bool = False) -> None:
        try:
            super().save(must_create)
        except UpdateError as error:  # Django takes any failure for a session that has ended
            if lock_timeout.is_busy(error.__context__):
                raise lock_timeout.BusyError from error
            raise

    def delete(self, session_key: str | None = None) -> None:
        """A read deletes only a session that a new password has made useless already."""
        if lock_timeout.is_reading():
            with suppress(lock_timeout.BusyError), lock_timeout.if_free():
                super().delete(session_key)
        else:
            super().delete(session_key)


def end_sessions(user: User, kept_session: str | None = None) -> int:
    """Signs the account out everywhere but in the session with this key. Returns how many ended."""
    others = Session.objects.filter(expire_date__gt=timezone.now()).exclude(pk=kept_session or "")
    own = [each for each in others if each.get_decoded().get(SESSION_KEY) == str(user.pk)]
    for session in own:
        session.delete()
    return len(own)
