from django.contrib.auth.views import LogoutView
from django.urls import include, path

from portal.views import health, sessions

own_patterns = [
    path("healthz", health.healthz, name="healthz"),
    path("sign-in/", sessions.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("password/", sessions.ChangePassword.as_view(), name="password"),
]

urlpatterns = [
    path("", include((own_patterns, "portal"))),
    path("", include("catalog.urls")),
    path("", include("monitoring.urls")),
    path("", include("reports.urls")),
]
