"""Labels, artists and albums."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from catalog.models import Album, Artist, Label
from catalog.search import search
from reports.api.base import Collection
from reports.api.inputs import Filters, Id, Words
from reports.api.outputs import NamedSerializer


class Search(Filters):
    q = Words()

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return search(super().narrow(rows), self.validated_data.get("q", ""))


class Labels(Collection):
    """The account's labels."""

    tag = "Catalogue"
    queryset = Label.objects.all()
    serializer_class = NamedSerializer
    filters = Search


class Artists(Collection):
    """The account's own artists and bands, and those that its labels credit."""

    tag = "Catalogue"
    queryset = Artist.objects.all()
    serializer_class = NamedSerializer
    filters = Search


class AlbumSerializer(serializers.ModelSerializer[Album]):
    label: Any = NamedSerializer(allow_null=True)

    class Meta:
        model = Album
        fields = ("id", "title", "upc", "released_on", "label", "artist_name")
        read_only_fields = fields


class AlbumFilters(Search):
    label: Any = Id()
    lookups = {"label": "label"}


class Albums(Collection):
    """The albums of the account's labels, and those that credit its artists."""

    tag = "Catalogue"
    queryset = Album.objects.select_related("label")
    serializer_class = AlbumSerializer
    filters = AlbumFilters
