from django.urls import URLPattern, URLResolver, include, path

from reports.airplay import overview, views

app_name = "reports"
urlpatterns: list[URLPattern | URLResolver] = [
    path("", overview.overview, name="overview"),
    path("airplay/", views.airplay, name="airplay"),
    path("airplay/songs/<int:pk>/", views.song_panel, name="song-airplay"),
    path("", include("reports.royalties.urls")),
    path("", include("reports.compliance.urls")),
    path("documents/", include("reports.documents.urls")),
]
