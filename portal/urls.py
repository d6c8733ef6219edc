from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.templatetags.static import static
from django.urls import include, path
from django.views.generic import RedirectView

from portal.views import health, sessions
from portal.views.accounts import tokens

own_patterns = [
    path("healthz", health.healthz, name="healthz"),
    path("favicon.ico", login_not_required(RedirectView.as_view(url=static("portal/logo.svg")))),
    path("sign-in/", sessions.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("password/", sessions.ChangePassword.as_view(), name="password"),
    path("account/tokens/", tokens.tokens, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", tokens.revoke, name="revoke-token"),
]

urlpatterns = [
    path("", include((own_patterns, "portal"))),
    path("", include("catalog.urls")),
    path("", include("monitoring.urls")),
    path("", include("reports.urls")),
    path("account/webhooks/", include("reports.webhooks.urls")),
    path("api/v1/", include("reports.api.urls")),
]
