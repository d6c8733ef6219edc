from django.contrib.auth.decorators import login_not_required
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt
from rest_framework.routers import SimpleRouter

from reports.api import documentation
from reports.api.errors import no_such_route
from reports.api.resources import (
    airings,
    airplay,
    channels,
    compliance,
    conflicts,
    identify,
    masters,
    plays,
    recordings,
    roster,
    songs,
    statements,
    uploads,
)

router = SimpleRouter()
router.register("songs", songs.Songs, "song")
router.register("masters", masters.Masters, "master")
router.register("albums", roster.Albums, "album")
router.register("artists", roster.Artists, "artist")
router.register("labels", roster.Labels, "label")
router.register("conflicts", conflicts.Conflicts, "conflict")
router.register("uploads", uploads.Uploads, "upload")
router.register("stations", channels.Stations, "station")
router.register("channels", channels.Channels, "channel")
router.register("recordings", recordings.Recordings, "recording")
router.register("plays", plays.Plays, "play")
router.register("airings", airings.Airings, "airing")
router.register("airplay", airplay.Airplay, "airplay")
router.register("compliance", compliance.Compliance, "compliance")
router.register("statements", statements.Statements, "statement")
router.register("fee-statements", statements.FeeStatements, "fee-statement")
router.register("identify", identify.Identify, "identify")

ROUTES = "|".join(["schema", "docs", *(prefix for prefix, _view, _name in router.registry)])

app_name = "api"
urlpatterns = [
    path("", documentation.root, name="root"),
    path("schema/", documentation.Schema.as_view(), name="schema"),
    path("docs/", documentation.docs, name="docs"),
    *router.urls,
    # A list without its closing slash is left for Django to redirect.
    re_path(rf"^(?!(?:{ROUTES})$)", csrf_exempt(login_not_required(no_such_route)), name="unknown"),
]
