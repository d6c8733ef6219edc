from typing import Any

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.models import Credit, Label, Master, Share, Song
from catalog.songs.editing import save_song
from catalog.songs.fields import PARSERS, separate_featured
from reports.api.base import Collection
from reports.api.inputs import Filters, Flag, Id, Input, Parsed, chosen
from reports.api.outputs import NamedSerializer
from reports.api.resources.masters import MasterSerializer
from reports.api.resources.roster import Search

DETAILS = ("producer", "studio", "engineer", "composers", "iswc", "genre", "language", "country")


class CreditSerializer(serializers.Serializer[Credit]):
    artist = NamedSerializer()
    role = serializers.ChoiceField(Credit.Role.choices)


class SongSerializer(serializers.ModelSerializer[Song]):
    artist = serializers.CharField(source="artist_name", allow_blank=True)
    credits = CreditSerializer(many=True)
    album = serializers.CharField(source="album.title", allow_null=True)
    album_id = serializers.IntegerField(allow_null=True)
    label: Any = serializers.CharField(source="label.name", allow_null=True)
    label_id = serializers.IntegerField(allow_null=True)
    masters = MasterSerializer(many=True, help_text="Empty but for the label and the operator.")

    class Meta:
        model = Song
        fields = (
            *("id", "isrc", "title", "version", "kind", "artist", "credits"),
            *("album", "album_id", "label", "label_id", *DETAILS),
            *("duration_s", "masters", "created_at", "withdrawn_at"),
        )
        read_only_fields = fields


class SongInput(Input):
    """Separate several artists with semicolons. Artists and albums that are new are created."""

    title = Parsed(PARSERS["title"])
    label_id = Id()
    kind = serializers.ChoiceField(Song.Kind.choices, required=False)

    def get_fields(self) -> dict[str, Any]:
        optional = (
            "isrc",
            "version",
            "artist",
            "featured",
            "band",
            "album",
            "album_artist",
            *DETAILS,
        )
        return super().get_fields() | {
            name: Parsed(PARSERS[name], required=False, allow_blank=True) for name in optional
        }

    def validate_title(self, title: str) -> str:
        if not title:  # it held nothing but invisible characters
            raise serializers.ValidationError(_("This field may not be blank."), "blank")
        return title


class SongFilters(Search):
    isrc = Parsed(PARSERS["isrc"])
    kind = serializers.ChoiceField(Song.Kind.choices)
    label: Any = Id()
    album = Id()
    artist = Id()
    withdrawn = Flag()
    lookups = {name: name for name in ("isrc", "kind", "label", "album")}

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        given = self.validated_data
        if "artist" in given:
            rows = rows.filter(pk__in=Credit.objects.filter(artist=given["artist"]).values("song"))
        if "withdrawn" in given:
            rows = rows.filter(withdrawn_at__isnull=not given["withdrawn"])
        return super().narrow(rows)


class ShareSerializer(serializers.ModelSerializer[Share]):
    holder = NamedSerializer()

    class Meta:
        model = Share
        fields = ("right", "valid_from", "holder", "role", "percent", "disputed")
        read_only_fields = fields


class Songs(Collection):
    """The songs of the account's labels, and those that credit its artists."""

    tag = "Catalogue"
    queryset = Song.objects.select_related("label", "album").prefetch_related("credits__artist")
    serializer_class: Any = SongSerializer
    filters = SongFilters

    def get_queryset(self) -> Any:
        masters = Prefetch("masters", Master.objects.visible_to(self.user))
        return super().get_queryset().prefetch_related(masters)

    @extend_schema(request=SongInput, responses={201: SongSerializer})
    def create(self, request: Request) -> Response:
        """Adds a song without audio. An ISRC that another label holds opens a conflict."""
        self.require_label()
        return self.answer(self._save(Song(), self.sent(SongInput)), 201)

    @extend_schema(request=SongInput)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Changes the fields that are sent."""
        song = self.get_object()
        if not Song.objects.editable_by(self.user).contains(song):
            raise exceptions.PermissionDenied(_("Only its label may change a song."))
        return self.answer(self._save(song, self.sent(SongInput, partial=True)))

    @extend_schema(responses=ShareSerializer(many=True))
    @action(detail=True, serializer_class=ShareSerializer, filters=Filters)
    def shares(self, request: Request, pk: str) -> Response:
        """All of them for the song's label; an artist gets only their own."""
        shares = Share.objects.visible_to(self.user).filter(song=self.get_object())
        return self.page_of(self.asked().narrow(shares.select_related("holder")))

    def _save(self, song: Song, values: dict[str, Any]) -> Song:
        if "label_id" in values:
            values["label"] = chosen(Label.objects.editable_by(self.user), values, "label_id").name
            del values["label_id"]
        return save_song(self.user, song, separate_featured(values))
