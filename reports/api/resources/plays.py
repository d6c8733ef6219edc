from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.search import search
from catalog.text.identifiers import parse_isrc
from monitoring.models import Play
from monitoring.plays.previews import reach_of
from monitoring.plays.verdicts import (
    VERDICTS,
    StaleVerdictError,
    Standing,
    judge_play,
    undo_verdict,
    verdict_version,
)
from monitoring.views.proof import play_audio
from portal.previews import preview_change
from reports.api.base import Collection
from reports.api.errors import WrongState
from reports.api.inputs import Filters, Flag, Id, Input, Moment, Parsed, Words
from reports.api.outputs import LocalTime
from reports.api.previews import PreviewSerializer

ORDERS = {"-start": ("-start", "-id"), "start": ("start", "id"), "id": ("id",)}


class PlaySerializer(serializers.ModelSerializer[Play]):
    station = serializers.CharField(source="channel.station.name")
    station_id = serializers.IntegerField(source="channel.station_id")
    channel = serializers.CharField(source="channel.name")
    channel_id = serializers.IntegerField()
    song_id = serializers.IntegerField()
    isrc = serializers.CharField(source="song.isrc", allow_blank=True)
    title = serializers.CharField(source="song.title")
    version = serializers.CharField(source="song.version", allow_blank=True)
    artist = serializers.CharField(source="song.artist_name", allow_blank=True)
    start = LocalTime(source="local_start")
    end = LocalTime(source="local_end")
    seconds = serializers.FloatField()
    final = serializers.BooleanField(help_text="False while live air may still lengthen the play.")
    background = serializers.BooleanField(help_text="True if it lay mostly under a voice.")
    airing_id = serializers.IntegerField(help_text="Of the play that leads its airing.")

    class Meta:
        model = Play
        fields = (
            *("id", "station", "station_id", "channel", "channel_id"),
            *("song_id", "isrc", "title", "version", "artist", "start", "end", "seconds"),
            *("status", "origin", "final", "background", "tempo", "pitch", "ber", "airing_id"),
        )
        read_only_fields = fields


class AiredFilters(Filters):
    q = Words()
    song = Id()
    isrc = Parsed(parse_isrc)
    station = Id()
    status = serializers.ChoiceField(Play.Status.choices)
    final = Flag()
    background = Flag()
    since = Moment(help_text="Plays that start at this time or later.")
    until = Moment(help_text="Plays that start before this time.")
    order = serializers.ChoiceField(
        list(ORDERS), default="-start", help_text="`id` is the order in which they were found."
    )
    lookups = {
        **{name: name for name in ("song", "status", "final", "background")},
        "isrc": "song__isrc",
        "station": "channel__station",
        "since": "start__gte",
        "until": "start__lt",
    }

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return search(super().narrow(rows), self.validated_data.get("q", ""), "song__search_text")


class PlayFilters(AiredFilters):
    channel = Id()
    origin = serializers.ChoiceField(Play.Origin.choices)
    lookups = {**AiredFilters.lookups, "channel": "channel", "origin": "origin"}


class VerdictSerializer(serializers.Serializer[Any]):
    status = serializers.ChoiceField(Play.Status.choices)
    verdict_at = serializers.DateTimeField(allow_null=True, help_text="Null without a verdict.")
    note = serializers.CharField(source="verdict_note", allow_blank=True)
    verdict_version = serializers.CharField(help_text="Differs whenever the verdict does.")


class VersionInput(Input):
    verdict_version = serializers.CharField(
        max_length=40,
        required=False,
        help_text="As last read, or `none`. The answer is 409 if the verdict has changed since.",
    )


class VerdictInput(VersionInput):
    status = serializers.ChoiceField([status.value for status in VERDICTS])
    note = serializers.CharField(max_length=500, required=False, allow_blank=True)


class Plays(Collection):
    """Plays of the account's songs, and on its stations. Each is what one channel heard."""

    tag = "Plays"
    queryset = Play.objects.select_related("channel__station", "song")
    serializer_class = PlaySerializer
    filters = PlayFilters

    def order(self) -> Sequence[str]:
        return ORDERS[self.asked().validated_data["order"]]

    @extend_schema(responses={(200, "audio/mpeg"): OpenApiTypes.BINARY})
    @action(detail=True)
    def audio(self, request: Request, pk: str) -> Any:
        """The air of the play. 404 once it has expired, or if the play was not heard."""
        return play_audio(request, int(pk))

    @extend_schema(request=VerdictInput)
    @action(detail=True, methods=["post"])
    def verdict(self, request: Request, pk: str) -> Response:
        """For an operator: accepts or rejects the play's airing, whatever matching finds later."""
        return self._decide(judge_play, VerdictInput)

    @extend_schema(responses=VerdictSerializer)
    @verdict.mapping.get
    def read_verdict(self, request: Request, pk: str) -> Response:
        """For an operator: the verdict on the play's airing."""
        self.require_operator()
        play = self.get_object()
        standing = asdict(Standing.of(play.last_judged or play.airing))
        return Response(
            VerdictSerializer(standing | {"verdict_version": verdict_version(play)}).data
        )

    @extend_schema(request=VerdictInput, responses=PreviewSerializer)
    @action(detail=True, methods=["post"], url_path="verdict/preview")
    def preview_verdict(self, request: Request, pk: str) -> Response:
        """For an operator: how much money this verdict would move, and whose. Stores nothing."""
        self.require_operator()
        reach = reach_of(self.get_object())
        preview = preview_change(lambda: self._decide(judge_play, VerdictInput), [reach])
        return Response(PreviewSerializer(preview).data)

    @extend_schema(request=VersionInput)
    @action(detail=True, methods=["post"], url_path="verdict/undo")
    def undo_verdict(self, request: Request, pk: str) -> Response:
        """For an operator: puts the airing back as it was before its last verdict."""
        return self._decide(undo_verdict, VersionInput)

    def _decide(self, decide: Callable[..., None], shape: type[Input]) -> Response:
        self.require_operator()
        play = self.get_object()
        try:
            decide(self.user, play, **self.sent(shape))
        except StaleVerdictError as error:
            raise WrongState(error.messages[0]) from None
        return self.answer(play)
