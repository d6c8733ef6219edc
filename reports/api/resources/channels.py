from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.channels.editing import add_channel, change_channel, checked_source
from monitoring.channels.sources import show_source
from monitoring.health.channels import status_of
from monitoring.models import Channel, Station
from monitoring.models.channels import validate_timezone
from reports.api.base import Collection
from reports.api.inputs import Filters, Flag, Id, Input
from reports.api.outputs import LocalTime

STATES = (
    *("recordings_only", "paused", "not_listening"),
    *("connecting", "reconnecting", "listening", "silent"),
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

    class Meta:
        model = Channel
        fields = ("id", "name", "station", "state", "paused", "source", "last_audio_at")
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


def _source(text: str, previous: str = "") -> str:
    try:
        return checked_source(text, previous)
    except ValidationError as error:
        raise ValidationError({"source": error}) from None
