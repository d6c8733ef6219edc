"""Answers to requests that the server cannot take, in the form that each kind of caller reads."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string


def is_from_script(request: HttpRequest) -> bool:
    return "HX-Request" in request.headers or "X-Requested-With" in request.headers


class Refusal(NamedTuple):
    status: int
    code: str  # for the API
    title: str
    message: str
    retry_after_s: int | None = None

    def response(self, path: str, is_from_script: bool) -> HttpResponse:
        """The API's error shape, bare text for a page's script to show, or a page."""
        if path.startswith("/api/"):
            problem = {"field": None, "code": self.code, "message": self.message}
            response: HttpResponse = JsonResponse({"errors": [problem]})
        elif is_from_script:
            response = HttpResponse(self.message, "text/plain; charset=utf-8")
        else:
            response = HttpResponse(render_to_string("portal/refusal.html", {"refusal": self}))
        response.status_code = self.status
        response["Cache-Control"] = "no-store"
        if self.retry_after_s:
            response["Retry-After"] = self.retry_after_s
        if self.status == 401:
            response["WWW-Authenticate"] = "Bearer"
        return response
