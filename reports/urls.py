from django.urls import URLPattern, URLResolver, include, path

from reports.airplay import overview, views
from reports.review import views as review

app_name = "reports"
urlpatterns: list[URLPattern | URLResolver] = [
    path("", overview.overview, name="overview"),
    path("airplay/", views.airplay, name="airplay"),
    path("airplay/songs/<int:pk>/", views.song_panel, name="song-airplay"),
    path("", include("reports.royalties.urls")),
    path("", include("reports.compliance.urls")),
    path("claims/", include("reports.claims.urls")),
    path("review/", review.review_queue, name="review"),
    path("review/<int:pk>/", review.review_play, name="review_play"),
    path("documents/", include("reports.documents.urls")),
]
