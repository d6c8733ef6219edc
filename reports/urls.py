from django.urls import URLPattern, URLResolver, include, path

from reports.documents.views import order_compliance
from reports.review import views as review

app_name = "reports"
urlpatterns: list[URLPattern | URLResolver] = [
    path("", include("reports.airplay.urls")),
    path("", include("reports.royalties.urls")),
    path("", include("reports.compliance.urls")),
    path("compliance/<int:pk>/pdf/", order_compliance, name="compliance-pdf"),
    path("claims/", include("reports.claims.urls")),
    path("review/", review.review_queue, name="review"),
    path("review/<int:pk>/", review.review_play, name="review_play"),
    path("documents/", include("reports.documents.urls")),
]
