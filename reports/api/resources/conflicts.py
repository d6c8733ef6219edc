from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.conflicts.wording import standing_of
from catalog.models import Conflict, Song
from catalog.songs.retracting import withdraw_conflict
from reports.api.base import Collection
from reports.api.inputs import Filters
from reports.api.outputs import SongBriefSerializer


class ConflictSerializer(serializers.ModelSerializer[Conflict]):
    song = serializers.SerializerMethodField(help_text="The account's. For an operator, the later.")
    side = serializers.SerializerMethodField(help_text="That song's: `first` or `later`.")
    summary = serializers.SerializerMethodField(help_text="Where that song stands, in words.")

    class Meta:
        model = Conflict
        fields = (
            *("id", "song", "side", "isrc", "shared_s"),
            *("outcome", "summary", "created_at", "settled_at"),
        )
        read_only_fields = fields

    @extend_schema_field(SongBriefSerializer)
    def get_song(self, conflict: Conflict) -> Any:
        return SongBriefSerializer(self._own(conflict)).data

    def get_side(self, conflict: Conflict) -> str:
        return "later" if self._own(conflict) == conflict.song else "first"

    def get_summary(self, conflict: Conflict) -> str:
        return standing_of(self._own(conflict), conflict)

    def _own(self, conflict: Conflict) -> Song:
        return conflict.own_side(self.context["request"].user)


class ConflictFilters(Filters):
    outcome = serializers.ChoiceField(Conflict.Outcome.choices)
    lookups = {"outcome": "outcome"}


class Conflicts(Collection):
    """Conflicts with other labels over a recording or an ISRC. A label sees its own side alone."""

    tag = "Catalogue"
    queryset = Conflict.objects.select_related("song__label", "first_song__label")
    serializer_class = ConflictSerializer
    filters = ConflictFilters

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Gives up the ISRC that the song asked for, and withdraws its held files."""
        conflict = self.get_object()
        withdraw_conflict(self.user, conflict)
        return self.answer(conflict)
