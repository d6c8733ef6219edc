from django.urls import include, path

urlpatterns = [
    path("", include("catalog.urls")),
    path("", include("monitoring.urls")),
    path("", include("reports.urls")),
]
