from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.models import Master, Song
from catalog.shares.previewing import preview_correction
from catalog.songs.correcting import Correction, confirm_plays, correct_master
from catalog.songs.withdrawing import set_master_withdrawn
from reports.api.base import Collection
from reports.api.inputs import Filters, Flag, Id, Input, chosen
from reports.api.previews import MoneyMoveSerializer


class MasterSerializer(serializers.ModelSerializer[Master]):
    song_id = serializers.IntegerField()

    class Meta:
        model = Master
        fields = ("id", "song_id", "file_name", "sha256", "duration_s", "state", "withdrawn_at")
        read_only_fields = fields


class MovedSerializer(serializers.Serializer[Any]):
    masters = MasterSerializer(many=True, help_text="Those that move.")
    money = MoneyMoveSerializer(many=True)


class MasterInput(Input):
    withdrawn = Flag(required=False)
    keep_plays = Flag(required=False, help_text="True says that its plays are its song's.")


class MoveInput(Input):
    song_id = Id(allow_null=True, help_text="Null sets it aside, in a withdrawn song of its own.")
    exchange = Flag(default=False, help_text="That song's audio comes to this one.")
    reinstate = Flag(default=False, help_text="A withdrawn file is monitored again.")
    dry_run = Flag(default=False, help_text="Only tells what it would do.")


class MasterFilters(Filters):
    song = Id()
    unconfirmed = Flag(help_text="Withdrawn, with plays that nobody has kept or moved.")
    lookups = {"song": "song"}

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        if "unconfirmed" in self.validated_data:
            ids = Master.objects.with_unconfirmed_plays().values("pk")
            is_wanted = self.validated_data["unconfirmed"]
            rows = rows.filter(pk__in=ids) if is_wanted else rows.exclude(pk__in=ids)
        return super().narrow(rows)


class Masters(Collection):
    """The audio files that the account's labels have sent. New ones come by `uploads/`."""

    tag = "Catalogue"
    queryset = Master.objects.defer("waveform")
    serializer_class: Any = MasterSerializer
    filters = MasterFilters

    @extend_schema(request=MasterInput)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Withdraws or reinstates it. The plays that it has heard stay."""
        master, values = self.get_object(), self.sent(MasterInput)
        with transaction.atomic():
            if "withdrawn" in values:
                set_master_withdrawn(self.user, master, values["withdrawn"])
            if values.get("keep_plays"):
                confirm_plays(self.user, master)
        return self.answer(master)

    @extend_schema(request=MoveInput, responses=MovedSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: str) -> Response:
        """Gives it to another song, with the plays that it has heard."""
        master, values = self.get_object(), self.sent(MoveInput)
        if values["song_id"]:
            chosen(Song.objects.editable_by(self.user), values, "song_id")
        correction = Correction(
            master.pk, values["song_id"], values["exchange"], values["reinstate"]
        )
        with transaction.atomic():
            money = preview_correction(self.user, correction)
            ids = [each.pk for each in correction.masters(self.user)]
            if not values["dry_run"]:
                correct_master(self.user, correction)
        moved = {"masters": Master.objects.filter(pk__in=ids), "money": money}
        return Response(MovedSerializer(moved).data)
