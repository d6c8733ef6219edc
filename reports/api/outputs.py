"""Fields that several resources give."""

from datetime import datetime
from typing import Any

from rest_framework import serializers


class LocalTime(serializers.DateTimeField):
    """Keeps the offset of the station's zone."""

    def to_representation(self, value: datetime) -> str:
        return value.isoformat()


class Money(serializers.DecimalField):
    """A string with the currency's own number of decimals."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=None, decimal_places=None, **options)


class NamedSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()


class SongBriefSerializer(serializers.Serializer[Any]):
    """What anyone who hears a song may know of it."""

    id = serializers.IntegerField()
    isrc = serializers.CharField(allow_blank=True)
    title = serializers.CharField()
    version = serializers.CharField(allow_blank=True)
    artist = serializers.CharField(source="artist_name", allow_blank=True)
