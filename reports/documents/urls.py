from django.urls import path

from reports.documents import letterhead, views
from reports.soundexchange.views import report_of_use_page

urlpatterns = [
    path("", views.documents, name="documents"),
    path("<int:pk>/", views.document, name="document"),
    path("<int:pk>.<slug:format>", views.download, name="download"),
    path("airplay/", views.order_airplay, name="order-airplay-report"),
    path("soundexchange/", report_of_use_page, name="report-of-use"),
    path("letterhead/", letterhead.letterhead, name="letterhead"),
    path("letterhead/logo.png", letterhead.logo, name="logo"),
]
