from django.urls import path

from reports.compliance.views import blocked_songs, bookings, logs, report, terms

STATION = "compliance/<int:station_pk>"

urlpatterns = [
    path("compliance/", report.stations, name="compliance"),
    path("compliance/card/", report.home_card, name="compliance-card"),
    path("compliance/<int:pk>/", report.summary, name="compliance-station"),
    path("compliance/<int:pk>/findings/", report.findings, name="compliance-findings"),
    path("compliance/<int:pk>/breaches/", report.breaches, name="compliance-breaches"),
    path("compliance/<int:pk>/logs/", logs.logs, name="compliance-logs"),
    path("compliance/uploads/<int:pk>/", logs.pending, name="compliance-pending"),
    path("compliance/logs/<int:pk>/remove/", logs.remove, name="compliance-remove-log"),
    path("compliance/mappings/<int:pk>/remove/", logs.forget_mapping, name="compliance-forget"),
    path(f"{STATION}/licences/new/", terms.licence, name="compliance-add-licence"),
    path(f"{STATION}/licences/<int:pk>/", terms.licence, name="compliance-licence"),
    path(f"{STATION}/quotas/new/", terms.quota, name="compliance-add-quota"),
    path(f"{STATION}/quotas/<int:pk>/", terms.quota, name="compliance-quota"),
    path(f"{STATION}/bookings/new/", bookings.edit, name="booking-add"),
    path(f"{STATION}/bookings/<int:pk>/", bookings.edit, name="booking-edit"),
    path("bookings/", bookings.bookings, name="bookings"),
    path("bookings/<int:pk>/", bookings.booking, name="booking"),
    path("blocked-songs/", blocked_songs.blocked_songs, name="blocked-songs"),
    path("blocked-songs/new/", blocked_songs.choose, name="blocked-song-choose"),
    path("blocked-songs/new/<int:song_pk>/", blocked_songs.add, name="blocked-song-add"),
    path("blocked-songs/<int:pk>/", blocked_songs.edit, name="blocked-song"),
]
