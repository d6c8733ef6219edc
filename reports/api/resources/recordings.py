from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.air.recordings import submit_recording
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel
from monitoring.times import read_station_time
from reports.api.base import Collection
from reports.api.inputs import Filters, Id, Input, chosen
from reports.api.outputs import LocalTime


class RecordingSerializer(serializers.ModelSerializer[CaptureJob]):
    channel_id = serializers.IntegerField()
    start = LocalTime(source="local_start")
    matched_s = serializers.FloatField(source="duration_s")

    class Meta:
        model = CaptureJob
        fields: tuple[str, ...] = (
            "id", "channel_id", "file_name", "start", "matched_s", "outcome", "detail"
        )  # fmt: skip
        read_only_fields = fields


class SentRecordingSerializer(RecordingSerializer):
    restored = serializers.BooleanField(
        source="was_restored", help_text="It took the place of a lost, damaged or expired copy."
    )

    class Meta(RecordingSerializer.Meta):
        fields = (*RecordingSerializer.Meta.fields, "restored")


class RecordingInput(Input):
    channel_id = Id()
    start = serializers.CharField(help_text="ISO 8601; the station's time if it has no offset.")
    file = serializers.FileField()


class RecordingFilters(Filters):
    channel = Id()
    outcome = serializers.ChoiceField(CaptureJob.Outcome.choices)
    lookups = {"channel": "channel", "outcome": "outcome"}


class Recordings(Collection):
    """Files of a channel's air, which are searched like live air."""

    tag = "Channels"
    queryset = CaptureJob.objects.filter(kind="recording").select_related("channel__station")
    serializer_class = RecordingSerializer
    parser_classes = (parsers.MultiPartParser,)
    filters = RecordingFilters
    ordering = ("-id",)

    @extend_schema(request=RecordingInput, responses={202: SentRecordingSerializer})
    def create(self, request: Request) -> Response:
        """For an operator. The same file with the same start counts once."""
        self.require_operator()
        values = self.sent(RecordingInput)
        channel, file = chosen(Channel.objects.all(), values, "channel_id"), values["file"]
        try:
            start = read_station_time(values["start"], channel.zone)
        except ValueError as error:
            raise serializers.ValidationError({"start": str(error)}) from None
        try:
            job = submit_recording(self.user, channel, file, file.name, start)
        except AudioError as error:
            raise serializers.ValidationError({"file": str(error)}) from None
        return Response(SentRecordingSerializer(job).data, 202)
