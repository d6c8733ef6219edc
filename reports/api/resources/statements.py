"""What closed months owe to holders, and charge to stations."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.models import Right
from reports.api.base import Collection
from reports.api.inputs import Filters, Id, Month
from reports.api.outputs import Money, SongBriefSerializer
from reports.documents.views import download
from reports.royalties.models import FeeStatement, Reason, Statement


class Earned(Money):
    def get_attribute(self, instance: Statement) -> Decimal:
        return instance.earnings + instance.adjustments


class IssuedSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    number = serializers.CharField()
    period = serializers.CharField(help_text="YYYY-MM")
    currency = serializers.CharField()


class StatementSerializer(IssuedSerializer):
    holder = serializers.CharField(source="holder_name")
    holder_id = serializers.IntegerField()
    amount = Earned(help_text="Earnings and adjustments, before withholding.")
    opening = Money()
    paid = Money()
    earnings = Money()
    adjustments = Money()
    withholding = Money()
    payable = Money()
    carried_forward = Money()


class FeeStatementSerializer(IssuedSerializer):
    station = serializers.CharField(source="station_name")
    station_id = serializers.IntegerField()
    charged = Money()
    adjustments = Money()
    total = Money()


class StatedSongSerializer(SongBriefSerializer):
    """A song as it was named when the month was closed."""

    id = serializers.IntegerField(source="song_id")


class AiredSerializer(serializers.Serializer[Any]):
    """What a station and a holder may both know of a charge."""

    month = serializers.DateField(help_text="Of the plays: its first day.")
    station = serializers.CharField(source="fee_statement.station_name")
    song = StatedSongSerializer(source="stated_song", allow_null=True)
    right = serializers.ChoiceField(Right.choices)
    plays = serializers.IntegerField()
    seconds = serializers.FloatField()
    reason = serializers.ChoiceField(
        Reason.choices, allow_blank=True, help_text="Empty unless this corrects an earlier month."
    )


class LineSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    charge = AiredSerializer()
    percent = Money()
    amount = Money()


class ChargeSerializer(AiredSerializer):
    id = serializers.IntegerField()
    basis = serializers.CharField()
    rate = Money()
    amount = Money()


class IssuedFilters(Filters):
    period = Month()
    currency = serializers.RegexField("^[A-Z]{3}$", trim_whitespace=False)
    lookups = {"period": "period__month", "currency": "currency"}


class StatementFilters(IssuedFilters):
    holder = Id()
    lookups = {**IssuedFilters.lookups, "holder": "holder"}


class FeeStatementFilters(IssuedFilters):
    station = Id()
    lookups = {**IssuedFilters.lookups, "station": "station"}


class Issued(Collection):
    tag = "Statements"
    ordering = ("-id",)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> Any:
        """404 until a worker has made it, shortly after the month is closed."""
        response = download(request, self.get_object().document.pk, "pdf")
        if response.status_code != 200:
            raise exceptions.APIException(_("The stored file is damaged."), "damaged")
        return response


class Statements(Issued):
    """The royalty statements of the account's labels and artists. Amounts are strings."""

    queryset = Statement.objects.select_related("period")
    serializer_class: Any = StatementSerializer
    filters = StatementFilters

    @extend_schema(responses=LineSerializer(many=True))
    @action(detail=True, serializer_class=LineSerializer, filters=Filters, ordering=("id",))
    def lines(self, request: Request, pk: str) -> Response:
        """They add up to the statement's `amount`."""
        lines = self.get_object().lines.as_stated()
        return self.page_of(self.asked().narrow(lines))


class FeeStatements(Issued):
    """What the account's stations owe."""

    queryset = FeeStatement.objects.select_related("period")
    serializer_class: Any = FeeStatementSerializer
    filters = FeeStatementFilters

    @extend_schema(responses=ChargeSerializer(many=True))
    @action(detail=True, serializer_class=ChargeSerializer, filters=Filters, ordering=("id",))
    def charges(self, request: Request, pk: str) -> Response:
        """They add up to the statement's `total`."""
        charges = self.get_object().charges.as_stated()
        return self.page_of(self.asked().narrow(charges))
