"""The schema and its page. Both are public: they hold no data."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe
from drf_spectacular import renderers, views


class Schema(views.SpectacularAPIView):
    renderer_classes: Any = [
        renderers.OpenApiJsonRenderer2,
        renderers.OpenApiJsonRenderer,
        renderers.OpenApiYamlRenderer,
        renderers.OpenApiYamlRenderer2,
    ]
    throttle_classes = ()


@login_not_required
@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "reports/api/docs.html")


@login_not_required
@require_safe
def root(request: HttpRequest) -> HttpResponse:
    return redirect("api:docs")
