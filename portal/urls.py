from django.contrib.auth.decorators import login_not_required
from django.templatetags.static import static
from django.urls import URLPattern, URLResolver, include, path
from django.views.generic import RedirectView

from portal.views import audit_log, health, metrics

own_patterns: list[URLPattern | URLResolver] = [
    path("healthz", health.healthz, name="healthz"),
    path("metrics", metrics.metrics, name="metrics"),
    path("favicon.ico", login_not_required(RedirectView.as_view(url=static("portal/logo.svg")))),
    path("audit/", audit_log.audit_log, name="audit"),
    path("", include("portal.views.accounts.urls")),
]

urlpatterns = [
    path("", include((own_patterns, "portal"))),
    path("", include("catalog.urls")),
    path("", include("monitoring.urls")),
    path("repeats/", include("monitoring.repeats.urls")),
    path("", include("reports.urls")),
    path("account/webhooks/", include("reports.webhooks.urls")),
    path("api/v1/", include("reports.api.urls")),
]
