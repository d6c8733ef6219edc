from collections.abc import Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from monitoring.models import Play
from reports.api.base import Collection
from reports.api.resources.plays import ORDERS, AiredFilters, PlaySerializer


class AiringSerializer(PlaySerializer):
    id = serializers.IntegerField(
        help_text="Of the play that leads it, which a longer may replace."
    )
    source = serializers.ChoiceField(Play.Origin.choices, source="airing_source")  # type: ignore[assignment]
    channels = serializers.ListField(child=serializers.CharField(), source="airing_channels")
    play_ids = serializers.SerializerMethodField(help_text="The lead, and then its copies.")

    class Meta:
        model = Play
        fields = (
            *("id", "station", "station_id", "song_id", "isrc", "title", "version", "artist"),
            *("start", "end", "seconds", "status", "source", "final", "background"),
            *("channels", "play_ids"),
        )
        read_only_fields = fields

    def get_play_ids(self, airing: Play) -> list[int]:
        return [play.pk for play in airing.airing_plays]


class Airings(Collection):
    """Each time that a station broadcast a song, once for all its channels. These are paid."""

    tag = "Plays"
    queryset = Play.objects.airings().with_copies().select_related("channel__station", "song")
    serializer_class = AiringSerializer
    filters = AiredFilters

    def order(self) -> Sequence[str]:
        return ORDERS[self.asked().validated_data["order"]]

    def get_object(self) -> Any:
        """The id of any of its plays finds an airing, so that an id outlasts a change of lead."""
        play = get_object_or_404(Play.objects.visible_to(self.user), pk=self.kwargs["pk"])
        return get_object_or_404(self.get_queryset(), pk=play.airing_id)
