"""The figures of the airplay page: accepted plays, counted once a station, on its own clock."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Count, F, QuerySet, Sum
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.models import Song
from monitoring.models import Station
from reports.airplay.counting.recounting import recount
from reports.airplay.forms import SelectionForm
from reports.airplay.selection import Selection
from reports.airplay.summary import Summary
from reports.airplay.sums import Sums, sums_by
from reports.api.base import Resource
from reports.api.inputs import Day, Filters, Id, Words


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
    song_id = serializers.IntegerField(source="song.pk")
    isrc = serializers.CharField(source="song.isrc", allow_blank=True)
    title = serializers.CharField(source="song.title")
    artist = serializers.CharField(source="song.artist_name", allow_blank=True)


class StationAirplaySerializer(FiguresSerializer):
    station_id = serializers.IntegerField(source="station.pk")
    station = serializers.CharField(source="station.name")


class Airplay(Resource):
    tag = "Airplay"
    serializer_class: Any = AirplaySerializer
    filters = AirplayFilters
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
            "days": [{"day": day, **_figures(sums)} for day, sums in sorted(summary.days.items())],
        }
        return Response(AirplaySerializer(totals).data)

    @extend_schema(responses=SongAirplaySerializer(many=True))
    @action(detail=False, serializer_class=SongAirplaySerializer)
    def songs(self, request: Request) -> Response:
        """The totals of each song."""
        # Ordered by the bare id, PostgreSQL would go through other labels' hits, song by song.
        counted = self._counted().as_last_counted().values("song_id", place=F("song_id") + 0)
        sums = counted.annotate(count=Count("*"), ms=Sum("duration_ms"))
        return self._named(sums, "song", Song.objects.all())

    @extend_schema(responses=StationAirplaySerializer(many=True))
    @action(detail=False, serializer_class=StationAirplaySerializer)
    def stations(self, request: Request) -> Response:
        """The totals of each station."""
        sums = sums_by(self._counted(), "station_id").values("station_id", "count", "ms")
        return self._named(sums, "station", Station.objects.all())

    def order(self) -> Sequence[str]:
        return ("place",) if self.action == "songs" else ("station_id",)

    def _named(self, sums: QuerySet[Any, Any], name: str, objects: QuerySet[Any]) -> Response:
        """Only the page's songs or stations are read: a join would read them for every play."""
        page = self.paginate_queryset(sums) or []
        found = objects.in_bulk([row[f"{name}_id"] for row in page])
        rows = [
            {name: found[row[f"{name}_id"]], **_figures(Sums(row["count"], row["ms"]))}
            for row in page
        ]
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)

    def _counted(self) -> Selection:
        selection = self._selection()
        recount(selection.first_day, selection.last_day)
        return selection

    def _selection(self) -> Selection:
        form = SelectionForm(self.user, self.asked().validated_data)
        if not form.is_valid():
            raise ValidationError(form.errors.as_data())
        return form.selection()


def _figures(sums: Sums) -> dict[str, float]:
    return {"plays": sums.plays, "total_s": sums.duration_ms / 1000}
