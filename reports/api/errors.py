"""Every failure has one shape: a list of problems, each with its field and its cause."""

from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django_errors
from django.http import Http404, HttpRequest, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.response import Response


class ProblemSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True, help_text="Null if no one field is at fault.")
    code = serializers.CharField()
    message = serializers.CharField()


class FailureSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {"errors": ProblemSerializer(many=True)}  # `errors` is taken as an attribute


class WrongState(exceptions.APIException):
    status_code = 409
    default_code = "wrong_state"


def describe_failure(error: Exception, context: dict[str, Any]) -> Response | None:
    from rest_framework.views import exception_handler

    if isinstance(error, django_errors.ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, django_errors.SuspiciousOperation | MultiPartParserError):
        error = exceptions.ParseError(str(error))
    elif isinstance(error, Http404 | django_errors.ObjectDoesNotExist):
        error = exceptions.NotFound()
    elif isinstance(error, django_errors.PermissionDenied):
        error = exceptions.PermissionDenied()
    response = exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.APIException):
        response.data = {"errors": list(_problems(error.detail))}
    return response


def _problems(detail: Any, path: tuple[str, ...] = ()) -> Iterator[dict[str, str | None]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            is_general = name in ("non_field_errors", django_errors.NON_FIELD_ERRORS)
            yield from _problems(inner, path if is_general else (*path, str(name)))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _problems(inner, path)
    else:
        yield {"field": ".".join(path) or None, "code": detail.code, "message": str(detail)}


def no_such_route(request: HttpRequest) -> JsonResponse:
    message = _("No such route. They are listed at /api/v1/docs/, and end with a slash.")
    problem = {"field": None, "code": "not_found", "message": message}
    return JsonResponse({"errors": [problem]}, status=404)
