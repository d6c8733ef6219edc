from django.urls import path

from monitoring.repeats.views import deciding, reading

app_name = "repeats"
urlpatterns = [
    path("", reading.repeat_list, name="repeats"),
    path("<int:pk>/", reading.repeat_page, name="repeat"),
    path("<int:pk>/air.mp3", reading.repeat_audio, name="audio"),
    path("<int:pk>/name/", deciding.name, name="name"),
    path("<int:pk>/dismiss/", deciding.dismiss, name="dismiss"),
    path("<int:pk>/reopen/", deciding.reopen, name="reopen"),
    path("<int:pk>/claim/", deciding.claim, name="claim"),
    path("claims/<int:pk>/decide/", deciding.decide, name="decide"),
    path("claims/<int:pk>/withdraw/", deciding.withdraw, name="withdraw"),
]
