from django.urls import path

from reports.claims.views import claims, opening

urlpatterns = [
    path("", claims.claim_list, name="claims"),
    path("<int:pk>/", claims.claim_page, name="play_claim"),
    path("<int:pk>/withdraw/", claims.withdraw, name="withdraw_claim"),
    path("<int:pk>/reopen/", claims.reopen, name="reopen_claim"),
    path("<int:pk>/air.mp3", claims.claim_air, name="claim_air"),
    path("missed/", opening.choose_missed_song, name="missed_song"),
    path("missed/<int:pk>/", opening.missed_play, name="missed_play"),
    path("plays/<int:pk>/", opening.play_panel, name="play_claims"),
    path("plays/<int:pk>/new/", opening.object_to, name="object_to_play"),
]
