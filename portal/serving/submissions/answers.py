"""Keeps the answer to a form for a short while, and for longer the fact that it was sent.

An answer may hold a token, recovery codes or a session's cookie. It is encrypted under a secret
derived from the request, which is not stored: the database and the secret key cannot open it.
"""

import hashlib
import json
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.crypto import salted_hmac

from portal.accounts.hashing import digest_of
from portal.accounts.sessions import SessionStore
from portal.encryption.cipher import decrypt, encrypt
from portal.models import Submission

ANSWER_KEPT_FOR = timedelta(minutes=10)
REMEMBERED_FOR = timedelta(days=14)  # as long as a session lasts


class Visitor(NamedTuple):
    """The cookies that tell one browser from another."""

    session: str
    csrf: str


def secret_of(request: HttpRequest) -> str:
    """The same for a request and its repeats, and for no other."""
    files = [
        (field, file.name, _sha256(file))
        for field, uploads in request.FILES.lists()
        for file in uploads
    ]
    sent = json.dumps([request.get_full_path(), sorted(request.POST.lists()), files])
    return salted_hmac(__name__, sent, algorithm="sha256").hexdigest()


def find_submission(secret: str) -> Submission | None:
    return Submission.objects.filter(digest=digest_of(secret)).first()


def keep_answer(request: HttpRequest, secret: str, response: HttpResponse) -> None:
    before = _visitor(request.COOKIES)
    after = _visitor(request.COOKIES | {name: new.value for name, new in response.cookies.items()})
    answer = {
        "before": before,
        "after": after,
        "status": response.status_code,
        "headers": dict(response.headers),
        "cookies": [cookie.OutputString() for cookie in response.cookies.values()],
        "content": response.content.decode("latin-1"),  # which maps every byte
    }
    Submission.objects.create(
        digest=digest_of(secret),
        browser=digest_of(before.csrf),
        answer=encrypt(json.dumps(answer), secret),
    )


def kept_answer(request: HttpRequest, secret: str, first: Submission) -> HttpResponse | None:
    """Only for the browser that sent the first request, and while its session lasts.

    That browser has the cookies from before the answer or, if the answer reached it, from after.
    """
    if not first.answer or first.answered_at < timezone.now() - ANSWER_KEPT_FOR:
        return None
    answer = json.loads(decrypt(first.answer, secret))
    before, after = Visitor(*answer["before"]), Visitor(*answer["after"])
    if _visitor(request.COOKIES) not in (before, after):
        return None
    if after.session and not SessionStore().exists(after.session):
        return None
    location = answer["headers"].get("Location")
    response = HttpResponseRedirect(location) if location else HttpResponse()
    response.status_code, response.content = answer["status"], answer["content"].encode("latin-1")
    for name, value in answer["headers"].items():
        response[name] = value
    for cookie in answer["cookies"]:
        response.cookies.load(cookie)
    return response


def has_sent_another_since(first: Submission) -> bool:
    return Submission.objects.filter(browser=first.browser, pk__gt=first.pk).exists()


def forget_old_answers() -> None:
    now = timezone.now()
    Submission.objects.filter(answered_at__lt=now - REMEMBERED_FOR).delete()
    Submission.objects.filter(answered_at__lt=now - ANSWER_KEPT_FOR).exclude(answer="").update(
        answer=""
    )


def _sha256(file: UploadedFile) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()


def _visitor(cookies: dict[str, str]) -> Visitor:
    return Visitor(
        cookies.get(settings.SESSION_COOKIE_NAME, ""), cookies.get(settings.CSRF_COOKIE_NAME, "")
    )
