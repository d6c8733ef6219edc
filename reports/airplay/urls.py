from django.urls import path

from reports.airplay import views
from reports.airplay.pages import chart, emails, first_plays, health, overview, reach

urlpatterns = [
    path("", overview.overview, name="overview"),
    path("on-air/", overview.on_air, name="on-air"),
    path("airplay/", views.airplay, name="airplay"),
    path("airplay/songs/<int:pk>/", views.song_panel, name="song-airplay"),
    path("chart/", chart.weekly_chart, name="chart"),
    path("reach/<int:pk>/", reach.song_reach, name="reach"),
    path("first-plays/", first_plays.first_play_list, name="first-plays"),
    path("catalogue-health/", health.catalogue_health, name="health"),
    path("catalogue-health/card/", health.health_card, name="health-card"),
    path("emails/", emails.emails_page, name="emails"),
]
