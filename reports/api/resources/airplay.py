"""The figures of the airplay page: accepted plays, counted once a station, on its own clock."""

from collections import Counter
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Count, F, Sum
from django.db.models.functions import TruncDate
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.models import Song
from reports.airplay.clocks import channels_by_zone
from reports.airplay.forms import SelectionForm
from reports.airplay.selection import Selection
from reports.airplay.summary import Summary
from reports.api.base import Resource
from reports.api.inputs import Day, Filters, Id, Words

FIGURES: dict[str, Any] = {"plays": Count("pk"), "total_s": Sum("seconds")}


class AirplayFilters(Filters):
    first_day = Day(help_text="Default: 29 days before the last.")
    last_day = Day(help_text="Included. Default: today, or the latest day with a play.")
    q = Words()
    song = Id()
    album = Id()
    artist = Id()
    label: Any = Id()
    station = Id()
    kind = serializers.ChoiceField(Song.Kind.choices)


class FiguresSerializer(serializers.Serializer[Any]):
    plays = serializers.IntegerField()
    seconds = serializers.FloatField(source="total_s")


class DayAirplaySerializer(FiguresSerializer):
    day = serializers.DateField()


@extend_schema_serializer(many=False)
class AirplaySerializer(FiguresSerializer):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    songs = serializers.IntegerField()
    stations = serializers.IntegerField()
    in_review = serializers.IntegerField(help_text="Plays that are not counted yet.")
    days = DayAirplaySerializer(many=True, help_text="Only the days with a play.")


class SongAirplaySerializer(FiguresSerializer):
    song_id = serializers.IntegerField(source="key")
    isrc = serializers.CharField(source="song__isrc", allow_blank=True)
    title = serializers.CharField(source="song__title")
    artist = serializers.CharField(source="song__artist_name", allow_blank=True)


class StationAirplaySerializer(FiguresSerializer):
    station_id = serializers.IntegerField(source="key")
    station = serializers.CharField(source="channel__station__name")


class Airplay(Resource):
    tag = "Airplay"
    serializer_class: Any = AirplaySerializer
    filters = AirplayFilters
    ordering = ("key",)
    unpaged = ("list",)

    @extend_schema(operation_id="airplay_totals")
    def list(self, request: Request) -> Response:
        """Totals of accepted plays. A song that two channels of a station carry counts once."""
        selection = self._selection()
        summary = Summary(selection)
        totals = summary.totals | {
            "total_s": summary.totals["seconds"] or 0,
            "first_day": selection.first_day,
            "last_day": selection.last_day,
            "in_review": summary.in_review,
            "days": _by_day(selection),
        }
        return Response(AirplaySerializer(totals).data)

    @extend_schema(responses=SongAirplaySerializer(many=True))
    @action(detail=False, serializer_class=SongAirplaySerializer)
    def songs(self, request: Request) -> Response:
        """The totals of each song."""
        return self._grouped("song", "song__isrc", "song__title", "song__artist_name")

    @extend_schema(responses=StationAirplaySerializer(many=True))
    @action(detail=False, serializer_class=StationAirplaySerializer)
    def stations(self, request: Request) -> Response:
        """The totals of each station."""
        return self._grouped("channel__station", "channel__station__name")

    def _grouped(self, key: str, *names: str) -> Response:
        plays = self._selection().counted()
        return self.page_of(plays.values(*names, key=F(key)).annotate(**FIGURES))

    def _selection(self) -> Selection:
        form = SelectionForm(self.user, self.asked().validated_data)
        if not form.is_valid():
            raise ValidationError(form.errors.as_data())
        return form.selection()


def _by_day(selection: Selection) -> list[dict[str, Any]]:
    plays: Counter[Any] = Counter()
    seconds: Counter[Any] = Counter()
    counted: Any = selection.counted()
    for zone, channels in channels_by_zone().items():
        days = counted.filter(channel__in=channels).values(day=TruncDate("start", tzinfo=zone))
        for row in days.annotate(**FIGURES):
            plays[row["day"]] += row["plays"]
            seconds[row["day"]] += row["total_s"]
    return [{"day": day, "plays": plays[day], "total_s": seconds[day]} for day in sorted(plays)]
