from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.channels.editing import add_channel, change_channel, checked_source
from monitoring.channels.sources import show_source
from monitoring.health.channels import status_of
from monitoring.models import Channel, Station
from monitoring.models.channels import validate_timezone
from monitoring.moves.moving import (
    MovePreview,
    move_channel,
    preview_move,
    preview_undoing,
    read_move_date,
    undo_move,
)
from reports.api.base import Collection
from reports.api.errors import WrongState
from reports.api.inputs import Filters, Flag, Id, Input, chosen
from reports.api.outputs import LocalTime
from reports.api.previews import PreviewSerializer

STATES = (
    *("recordings_only", "paused", "not_listening"),
    *("connecting", "reconnecting", "listening", "silent", "moved"),
)


class StationSerializer(serializers.ModelSerializer[Station]):
    class Meta:
        model = Station
        fields = ("id", "name", "timezone")
        read_only_fields = fields


class Stations(Collection):
    """The account's stations."""

    tag = "Channels"
    queryset = Station.objects.all()
    serializer_class = StationSerializer


class ChannelSerializer(serializers.ModelSerializer[Channel]):
    station = StationSerializer()
    state = serializers.SerializerMethodField()
    source: Any = serializers.SerializerMethodField(
        help_text="Null but for an operator. Passwords are masked."
    )
    last_audio_at = LocalTime(source="local_last_audio_at", allow_null=True)
    moved_at = LocalTime(
        source="local_moved_at",
        allow_null=True,
        help_text="When it was moved to another station, where it has another id.",
    )

    class Meta:
        model = Channel
        fields = ("id", "name", "station", "state", "paused", "source", "last_audio_at", "moved_at")
        read_only_fields = fields

    @extend_schema_field(serializers.ChoiceField(STATES))
    def get_state(self, channel: Channel) -> str:
        return status_of(channel).code

    def get_source(self, channel: Channel) -> str | None:
        request = self.context.get("request")
        if not (request and request.user.is_operator):
            return None
        return show_source(channel.source) if channel.source else ""


class ChannelInput(Input):
    name = serializers.CharField(max_length=200)
    source: Any = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class NewChannelInput(ChannelInput):
    station = serializers.CharField(
        max_length=200, required=False, help_text="By name; made if new. Default: the channel's."
    )
    timezone = serializers.CharField(max_length=64, required=False, validators=[validate_timezone])


class ChannelChangeInput(ChannelInput):
    paused = Flag()


class UndoMoveInput(Input):
    dry_run = Flag(default=False, help_text="Only tell what it would change.")
    reprice = Flag(default=False, help_text="Needed if closed months change: 409 without it.")


class ChannelMoveInput(UndoMoveInput):
    station_id = Id()
    since = serializers.CharField(
        max_length=40,
        default="",
        help_text="A day or a time, by the clock of the station that it leaves. Default: now.",
    )


class MoveSerializer(serializers.Serializer[Any]):
    channel = ChannelSerializer(help_text="As it is afterwards.")
    preview = PreviewSerializer()


class ChannelFilters(Filters):
    station = Id()
    paused = Flag()
    lookups = {"station": "station", "paused": "paused"}


class Channels(Collection):
    """The channels of the account's stations."""

    tag = "Channels"
    queryset = Channel.objects.select_related("station")
    serializer_class = ChannelSerializer
    filters = ChannelFilters

    @extend_schema(request=NewChannelInput, responses={201: ChannelSerializer})
    def create(self, request: Request) -> Response:
        """For an operator. Sending the very same channel again changes nothing."""
        self.require_operator()
        values = self.sent(NewChannelInput)
        source = _source(values.get("source", ""))
        channel = add_channel(
            self.user, values["name"], source, values.get("station"), values.get("timezone")
        )
        return self.answer(channel, 201)

    @extend_schema(request=ChannelChangeInput)
    def partial_update(self, request: Request, pk: str) -> Response:
        """For an operator: renames, re-points, pauses or resumes a channel."""
        self.require_operator()
        channel, values = self.get_object(), self.sent(ChannelChangeInput, partial=True)
        if "source" in values:
            values["source"] = _source(values["source"], channel.source)
        return self.answer(change_channel(self.user, channel, **values))

    @extend_schema(request=ChannelMoveInput, responses=MoveSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: str) -> Response:
        """For an operator: gives the channel to another station, where it has a new id."""
        self.require_operator()
        channel, values = self.get_object(), self.sent(ChannelMoveInput)
        station = chosen(Station.objects.all(), values, "station_id")
        try:
            since = read_move_date(channel, values["since"])
        except ValidationError as error:
            raise ValidationError({"since": error}) from None
        preview = preview_move(channel, station, since)
        return self._after(
            preview, values, lambda: move_channel(self.user, channel, station, since)
        )

    @extend_schema(request=UndoMoveInput, responses=MoveSerializer)
    @action(detail=True, methods=["post"], url_path="undo-move")
    def undo_move(self, request: Request, pk: str) -> Response:
        """For an operator: takes back the move that gave the channel this id."""
        self.require_operator()
        channel, values = self.get_object(), self.sent(UndoMoveInput)
        return self._after(preview_undoing(channel), values, lambda: undo_move(self.user, channel))

    def _after(
        self, preview: MovePreview, values: dict[str, Any], change: Callable[[], Channel]
    ) -> Response:
        if preview.reprices_closed_months and not (values["reprice"] or values["dry_run"]):
            raise WrongState(_("This reprices closed months. See `dry_run`, then send `reprice`."))
        channel = self.get_object() if values["dry_run"] else change()
        moved = {"channel": channel, "preview": preview}
        return Response(MoveSerializer(moved, context=self.get_serializer_context()).data)


def _source(text: str, previous: str = "") -> str:
    try:
        return checked_source(text, previous)
    except ValidationError as error:
        raise ValidationError({"source": error}) from None
