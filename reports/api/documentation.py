"""The schema and its page. Both are public: they hold no data."""

from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe
from drf_spectacular import renderers, views
from drf_spectacular.generators import SchemaGenerator
from rest_framework.request import Request
from rest_framework.response import Response


class Schema(views.SpectacularAPIView):
    renderer_classes: Any = [
        renderers.OpenApiJsonRenderer2,
        renderers.OpenApiJsonRenderer,
        renderers.OpenApiYamlRenderer,
        renderers.OpenApiYamlRenderer2,
    ]
    throttle_classes = ()

    def _get_schema_response(self, request: Request) -> Response:
        return Response(_schema())


@cache
def _schema() -> dict[str, Any]:
    """Making it takes a noticeable time, and anyone may ask."""
    return dict(SchemaGenerator().get_schema(public=True))


@login_not_required
@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "reports/api/docs.html")


@login_not_required
@require_safe
def root(request: HttpRequest) -> HttpResponse:
    return redirect("api:docs")
