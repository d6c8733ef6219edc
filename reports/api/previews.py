"""What a change would do to airings and money, as `portal.previews` works it out."""

from typing import Any

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers

from reports.api.outputs import Money


class MoneyMoveSerializer(serializers.Serializer[Any]):
    payee = serializers.CharField()
    currency = serializers.CharField()
    closed = Money(help_text="Of closed months, which the next close adjusts. A fall is negative.")
    open = Money(help_text="Of open months, so far.")


@extend_schema_serializer(component_name="ChangePreview")  # an upload has a `Preview`
class PreviewSerializer(serializers.Serializer[Any]):
    summary = serializers.CharField()
    charges = MoneyMoveSerializer(many=True, help_text="What stations are charged.")
    moves = MoneyMoveSerializer(many=True, help_text="What holders, suspense and the fee get.")
