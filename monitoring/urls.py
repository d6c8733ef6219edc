from django.urls import path

from monitoring.views import (
    channel_settings,
    channels,
    compare,
    deleting,
    opinions,
    play_list,
    plays,
    proof,
    recordings,
    stations,
)

app_name = "monitoring"
urlpatterns = [
    path("stations/", stations.station_list, name="stations"),
    path("stations/add/", stations.station_form, name="station_add"),
    path("stations/<int:pk>/", stations.station_page, name="station"),
    path("stations/<int:pk>/edit/", stations.station_form, name="station_edit"),
    path("stations/<int:pk>/delete/", deleting.delete_station, name="station_delete"),
    path("channels/", channels.channel_list, name="channels"),
    path("channels/add/", channel_settings.channel_form, name="channel_add"),
    path("channels/test/", channel_settings.try_source, name="source_test"),
    path("channels/<int:pk>/", channels.channel_page, name="channel"),
    path("channels/<int:pk>/edit/", channel_settings.channel_form, name="channel_edit"),
    path("channels/<int:pk>/delete/", deleting.delete_channel, name="channel_delete"),
    path("channels/<int:pk>/test/", channel_settings.try_source, name="source_test"),
    path("channels/<int:pk>/pause/", channel_settings.pause_channel, name="channel_pause"),
    path(
        "channels/<int:pk>/passed-over/",
        channel_settings.settle_passed_over,
        name="channel_passed_over",
    ),
    path("recordings/", recordings.recording_list, name="recordings"),
    path("recordings/upload/", recordings.upload_recording, name="upload"),
    path("plays/", play_list.play_list, name="plays"),
    path("plays/<int:pk>/", plays.play_page, name="play"),
    path("plays/<int:pk>/verdict/", plays.give_verdict, name="play_verdict"),
    path("plays/<int:pk>/background/", plays.give_background_mark, name="play_background"),
    path("plays/<int:pk>/proof/", proof.proof_panel, name="play_proof"),
    path("plays/<int:pk>/air.mp3", proof.play_audio, name="play_audio"),
    path("plays/<int:pk>/picture.png", proof.play_picture, name="play_picture"),
    path("plays/<int:pk>/opinions/", opinions.opinion_panel, name="play_opinions"),
    path("compare/", compare.compare_page, name="compare"),
]
