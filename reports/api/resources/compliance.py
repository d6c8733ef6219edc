"""A station's own log against its air."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from monitoring.models import Channel
from portal.tables import TableError
from portal.tables.options import read_options
from reports.api.base import Resource
from reports.api.inputs import Filters, Id, Input, Moment, chosen
from reports.api.outputs import LocalTime
from reports.compliance.findings import findings_for
from reports.compliance.logs.loading import load_log
from reports.compliance.models import Finding


class FindingSerializer(serializers.Serializer[Finding]):
    id = serializers.IntegerField()
    channel = serializers.CharField(source="channel.name")
    channel_id = serializers.IntegerField()
    start = LocalTime(source="local_start")
    finding = serializers.ChoiceField(Finding.Kind.choices, source="kind")
    reason = serializers.ChoiceField(Finding.Reason.choices, allow_blank=True)
    title = serializers.CharField(allow_blank=True)
    artist = serializers.CharField(allow_blank=True)
    isrc = serializers.CharField(allow_blank=True)
    song_id = serializers.IntegerField(allow_null=True)
    play_id = serializers.IntegerField(allow_null=True)
    logged_at = LocalTime(allow_null=True, help_text="By the log's own clock.")
    clock_offset_s = serializers.IntegerField(allow_null=True, help_text="How far that was ahead.")


class FindingFilters(Filters):
    station = Id()
    channel = Id()
    finding = serializers.ChoiceField(Finding.Kind.choices)
    since = Moment(help_text="At this time or later.")
    until = Moment(help_text="Before this time.")
    lookups = {"station": "channel__station", "channel": "channel", "finding": "kind"}


class LogInput(Input):
    channel_id = Id()
    file = serializers.FileField(help_text="In a known layout, or one mapped in the portal before.")
    date_order = serializers.ChoiceField(["dmy", "mdy"], required=False)
    decimal = serializers.ChoiceField(["point", "comma"], required=False)
    encoding = serializers.CharField(required=False, max_length=50)
    worksheet = serializers.CharField(required=False, max_length=200)


class LoadedLogSerializer(serializers.Serializer[Any]):
    layout = serializers.CharField(source="log.layout")
    new = serializers.IntegerField(help_text="Entries.")
    known = serializers.IntegerField(help_text="Entries that were there already.")
    untitled = serializers.IntegerField(help_text="Rows that were left out.")


class Compliance(Resource):
    tag = "Compliance"
    serializer_class = FindingSerializer
    parser_classes = (parsers.MultiPartParser,)
    filters = FindingFilters
    ordering = ("start", "id")

    def list(self, request: Request) -> Response:
        """What became of each entry of the account's stations' logs, and the unreported plays."""
        filters = self.asked()
        given = filters.validated_data
        channels = Channel.objects.filter(pk=given["channel"]) if "channel" in given else None
        findings = findings_for(self.user, given.get("since"), given.get("until"), channels)
        return self.page_of(filters.narrow(findings))

    @extend_schema(request=LogInput, responses={201: LoadedLogSerializer})
    @action(detail=False, methods=["post"])
    def logs(self, request: Request) -> Response:
        """Loads a playout log, all or nothing. A log that is sent twice counts once."""
        values = self.sent(LogInput)
        channel = chosen(Channel.objects.visible_to(self.user), values, "channel_id")
        file = values["file"]
        try:
            loaded = load_log(self.user, channel, file, file.name, read_options(values))
        except TableError as error:
            raise serializers.ValidationError(_faults(error)) from None
        return Response(LoadedLogSerializer(loaded).data, 201)


def _faults(error: TableError) -> dict[str, list[str]]:
    faults = {"file": [str(problem) for problem in error.problems]}
    for question in error.questions:
        choices = "; ".join(f"{value}: {meaning}" for value, meaning in question.choices)
        faults[question.option] = [f"{question.text} ({choices})"]
    return faults
