from django.urls import path

from reports.webhooks import views

app_name = "webhooks"
urlpatterns = [
    path("", views.webhook_list, name="list"),
    path("add/", views.edit, name="add"),
    path("<int:pk>/", views.webhook_page, name="webhook"),
    path("<int:pk>/edit/", views.edit, name="edit"),
    path("<int:pk>/act/", views.act, name="act"),
    path("<int:pk>/messages/<int:message_pk>/", views.message_page, name="message"),
]
