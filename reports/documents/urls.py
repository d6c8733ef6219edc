from django.urls import path

from reports.documents import letterhead, views

urlpatterns = [
    path("", views.documents, name="documents"),
    path("<int:pk>/", views.document, name="document"),
    path("<int:pk>.<slug:format>", views.download, name="download"),
    path("airplay/", views.order_airplay, name="order-airplay-report"),
    path("letterhead/", letterhead.letterhead, name="letterhead"),
    path("letterhead/logo.png", letterhead.logo, name="logo"),
]
