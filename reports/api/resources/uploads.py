"""Masters and metadata, through the same preview and import as on the upload page."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.models import Delivery, DeliveryFile, Label, Master
from catalog.uploads.importing import accept_preview
from catalog.uploads.previewing import PreviewRow, money_of, offered_answers, request_preview
from catalog.uploads.receiving import OPEN_STATES, discard_delivery, receive_file
from reports.api.base import Collection
from reports.api.errors import WrongState
from reports.api.inputs import Filters, Id, Input, chosen
from reports.api.previews import MoneyMoveSerializer


class PreviewLineSerializer(serializers.Serializer[Any]):
    file = serializers.CharField(allow_blank=True)
    place = serializers.CharField(allow_blank=True, help_text="Such as a sheet's row.")
    column = serializers.CharField(allow_blank=True)
    text = serializers.CharField(allow_blank=True)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(PreviewRow(*instance))


class QuestionSerializer(serializers.Serializer[Any]):
    file = serializers.CharField()
    option = serializers.CharField()
    text = serializers.CharField()
    choices = serializers.SerializerMethodField(help_text="Each answer, with what it would mean.")

    def get_choices(self, question: dict[str, Any]) -> dict[str, str]:
        return dict(question["choices"])


class PreviewSerializer(serializers.Serializer[Any]):
    counts = serializers.DictField(child=serializers.IntegerField())
    questions = QuestionSerializer(many=True)
    refused = PreviewLineSerializer(many=True)
    notes = PreviewLineSerializer(many=True)
    changed = PreviewLineSerializer(many=True)
    created = PreviewLineSerializer(many=True)
    masters = PreviewLineSerializer(many=True, help_text="Those moved, replaced or added to.")
    money = MoneyMoveSerializer(many=True, help_text="What goes with the masters that move.")


class UploadBriefSerializer(serializers.ModelSerializer[Delivery]):
    label_id = serializers.IntegerField()

    class Meta:
        model = Delivery
        fields: tuple[str, ...] = ("id", "label_id", "state", "created_at", "updated_at")
        read_only_fields = fields


class UploadSerializer(UploadBriefSerializer):
    preview = serializers.SerializerMethodField(help_text="Null but in the state `preview`.")

    class Meta(UploadBriefSerializer.Meta):
        fields = (*UploadBriefSerializer.Meta.fields, "preview")

    @extend_schema_field(PreviewSerializer(allow_null=True))
    def get_preview(self, delivery: Delivery) -> Any:
        if delivery.state != Delivery.State.PREVIEW:
            return None
        preview = {"masters": []} | delivery.preview  # an earlier release's has none
        return PreviewSerializer(preview | {"money": money_of(preview)}).data


class UploadedFileSerializer(serializers.ModelSerializer[DeliveryFile]):
    song_id = serializers.IntegerField(allow_null=True)

    class Meta:
        model = DeliveryFile
        fields = ("id", "name", "size_bytes", "state", "message", "song_id")
        read_only_fields = fields


class FilesInput(Input):
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        min_length=1,
        help_text="Audio, sheets, DDEX messages, or ZIPs of them.",
    )


class UploadInput(FilesInput):
    label_id = Id()
    song_id = Id(required=False, help_text="The files are this song's, whatever their tags.")
    replaces_id = Id(required=False, help_text="The master of that song whose place they take.")


class AnswersInput(Input):
    date_order = serializers.CharField(required=False)
    decimal = serializers.CharField(required=False)
    encoding = serializers.CharField(required=False)
    worksheet = serializers.CharField(required=False, trim_whitespace=False)
    masters = serializers.CharField(
        required=False,
        help_text="`replace`, `add` or `auto`, if a song that has masters gets another file.",
    )


class UploadFilters(Filters):
    state = serializers.ChoiceField(Delivery.State.choices)
    lookups = {"state": "state"}


class Uploads(Collection):
    """Send the files, wait for the state `preview`, read it, import, and wait for `done`."""

    tag = "Uploads"
    queryset = Delivery.objects.all()
    serializer_class: Any = UploadSerializer
    parser_classes = (parsers.MultiPartParser,)
    filters = UploadFilters
    ordering = ("-id",)

    def get_queryset(self) -> Any:
        deliveries = super().get_queryset()
        return deliveries.defer("preview") if self.action == "list" else deliveries

    def get_serializer_class(self) -> Any:
        return UploadBriefSerializer if self.action == "list" else self.serializer_class

    @extend_schema(request=UploadInput, responses={202: UploadSerializer})
    def create(self, request: Request) -> Response:
        self.require_label()
        values = self.sent(UploadInput)
        label = chosen(Label.objects.editable_by(self.user), values, "label_id")
        delivery = Delivery(label=label, created_by=self.user)
        if "song_id" in values:
            delivery.song = chosen(label.songs.current(), values, "song_id")
        if "replaces_id" in values:
            masters = Master.objects.editable_by(self.user).filter(song=delivery.song)
            delivery.replaces = chosen(masters, values, "replaces_id")
        delivery.save()
        return self._receive(delivery, values["files"])

    def destroy(self, request: Request, pk: str) -> Response:
        """Gives up an upload that is not being imported yet."""
        discard_delivery(self._in_state(*OPEN_STATES, Delivery.State.READING))
        return Response(status=204)

    @extend_schema(responses=UploadedFileSerializer(many=True))
    @action(detail=True, filters=Filters, ordering=("id",))
    def files(self, request: Request, pk: str) -> Response:
        """What became of each file."""
        self.serializer_class = UploadedFileSerializer
        return self.page_of(self.asked().narrow(self.get_object().files.all()))

    @extend_schema(request=FilesInput, responses={202: UploadSerializer})
    @files.mapping.post
    def add_files(self, request: Request, pk: str) -> Response:
        """Adds files, or replaces those of the same name, and makes the preview again."""
        return self._receive(self._in_state(*OPEN_STATES), self.sent(FilesInput)["files"])

    @extend_schema(request=AnswersInput, responses={202: UploadSerializer})
    @action(detail=True, methods=["post"], parser_classes=Collection.parser_classes)
    def answers(self, request: Request, pk: str) -> Response:
        """Answers the preview's questions about an ambiguous sheet, or about a song's masters."""
        delivery, answers = self._in_state(Delivery.State.PREVIEW), self.sent(AnswersInput)
        asked = offered_answers(delivery)
        for option, answer in answers.items():
            if answer not in asked.get(option, ()):
                message = _("The preview does not offer this answer.")
                raise serializers.ValidationError({option: message})
        request_preview(delivery, answers)
        return self.answer(delivery, 202)

    @extend_schema(request=None, responses={202: UploadSerializer})
    @action(detail=True, methods=["post"], url_path="import", url_name="import")
    def accept(self, request: Request, pk: str) -> Response:
        """Does what the preview says."""
        delivery = self._in_state(Delivery.State.PREVIEW)
        if delivery.preview["refused"] or delivery.preview["questions"]:
            raise WrongState(_("Correct what the preview refused, and answer its questions."))
        accept_preview(self.user, delivery)
        return self.answer(delivery, 202)

    def _in_state(self, *states: str) -> Delivery:
        delivery: Delivery = self.get_object()
        if delivery.state not in states:
            message = _("The upload is in the state %(state)s, and this needs %(needed)s.")
            raise WrongState(message % {"state": delivery.state, "needed": " or ".join(states)})
        return delivery

    def _receive(self, delivery: Delivery, files: list[Any]) -> Response:
        for file in files:
            receive_file(delivery, file.name, file)
        request_preview(delivery)
        return self.answer(delivery, 202)
