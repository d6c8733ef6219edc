from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.air.recordings import submit_recording
from monitoring.corrections.cautions import warnings_about
from monitoring.corrections.confirming import confirm_recording, preview_confirmation
from monitoring.corrections.moving import move_recording, preview_move
from monitoring.corrections.removing import preview_removal, remove_recording
from monitoring.engine.errors import AudioError
from monitoring.models import CaptureJob, Channel
from monitoring.times import read_station_time
from portal.previews import Preview
from reports.api.base import Collection
from reports.api.inputs import BoundedJSONParser, Filters, Flag, Id, Input, chosen
from reports.api.outputs import LocalTime
from reports.api.previews import PreviewSerializer


class RecordingSerializer(serializers.ModelSerializer[CaptureJob]):
    channel_id = serializers.IntegerField()
    start = LocalTime(source="local_start")
    matched_s = serializers.FloatField(source="duration_s")
    warnings = serializers.SerializerMethodField(
        help_text="In words. Some come only with matching."
    )
    same_file_as_id = serializers.IntegerField(
        allow_null=True, help_text="The channel's first recording of this file, if that is another."
    )

    class Meta:
        model = CaptureJob
        fields: tuple[str, ...] = (
            "id", "channel_id", "file_name", "start", "matched_s", "outcome", "detail",
            "warnings", "covered_s", "differing_s", "same_file_as_id", "is_confirmed",
        )  # fmt: skip
        read_only_fields = fields

    def get_warnings(self, job: CaptureJob) -> list[str]:
        return warnings_about(job)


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


class RecordingCorrectionInput(Input):
    dry_run = Flag(default=False, help_text="Only tell what it would change.")


class RecordingMoveInput(RecordingCorrectionInput):
    channel_id = Id(required=False)
    start = serializers.CharField(max_length=40, required=False, help_text="As when it was sent.")


class RecordingConfirmationInput(RecordingCorrectionInput):
    confirmed = Flag(default=True, help_text="False puts its plays back in review.")


class RecordingCorrectionSerializer(serializers.Serializer[Any]):
    recording = RecordingSerializer(allow_null=True, help_text="As it is afterwards.")
    preview = PreviewSerializer()


class RecordingFilters(Filters):
    channel = Id()
    outcome = serializers.ChoiceField(CaptureJob.Outcome.choices)
    lookups = {"channel": "channel", "outcome": "outcome"}


class Recordings(Collection):
    """Files of a channel's air, which are searched like live air."""

    tag = "Channels"
    queryset = CaptureJob.objects.recordings().select_related("channel__station", "same_file_as")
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
        start = _start(values["start"], channel)
        try:
            job = submit_recording(self.user, channel, file, file.name, start)
        except AudioError as error:
            raise serializers.ValidationError({"file": str(error)}) from None
        return Response(SentRecordingSerializer(job).data, 202)

    @extend_schema(request=RecordingMoveInput, responses=RecordingCorrectionSerializer)
    @action(detail=True, methods=["post"], parser_classes=[BoundedJSONParser])
    def move(self, request: Request, pk: str) -> Response:
        """For an operator: gives it another start or channel. Its plays and coverage follow."""
        self.require_operator()
        job, values = self.get_object(), self.sent(RecordingMoveInput)
        if not {"channel_id", "start"} & values.keys():
            raise serializers.ValidationError(_("Give `start`, `channel_id` or both."))
        channel = job.channel
        if "channel_id" in values:
            channel = chosen(Channel.objects.all(), values, "channel_id")
        start = _start(values["start"], channel) if "start" in values else job.start
        preview = preview_move(job, channel, start)
        if not values["dry_run"]:
            move_recording(self.user, job, channel, start)
        return self._corrected(job, preview)

    @extend_schema(request=RecordingCorrectionInput, responses=RecordingCorrectionSerializer)
    @action(detail=True, methods=["post"], parser_classes=[BoundedJSONParser])
    def remove(self, request: Request, pk: str) -> Response:
        """For an operator: takes it out with its plays and coverage. The air beneath it counts."""
        self.require_operator()
        job, values = self.get_object(), self.sent(RecordingCorrectionInput)
        preview = preview_removal(job)
        if not values["dry_run"]:
            remove_recording(self.user, job)
        return self._corrected(job, preview)

    @extend_schema(request=RecordingConfirmationInput, responses=RecordingCorrectionSerializer)
    @action(detail=True, methods=["post"], parser_classes=[BoundedJSONParser])
    def confirm(self, request: Request, pk: str) -> Response:
        """For an operator: a file that the channel has at another time too did air again."""
        self.require_operator()
        job, values = self.get_object(), self.sent(RecordingConfirmationInput)
        preview = preview_confirmation(job, values["confirmed"])
        if not values["dry_run"]:
            confirm_recording(self.user, job, values["confirmed"])
        return self._corrected(job, preview)

    def _corrected(self, job: CaptureJob, preview: Preview) -> Response:
        answer = {"recording": self.get_queryset().filter(pk=job.pk).first(), "preview": preview}
        return Response(RecordingCorrectionSerializer(answer).data)


def _start(text: str, channel: Channel) -> datetime:
    try:
        return read_station_time(text, channel.zone)
    except ValueError as error:
        raise serializers.ValidationError({"start": str(error)}) from None
