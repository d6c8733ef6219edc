"""What callers send. A misspelt name or a value of the wrong type is refused, never guessed at."""

import re
from collections.abc import Callable, Mapping
from typing import IO, Any, ClassVar

from django.db.models import QuerySet
from django.http import QueryDict
from django.utils.translation import gettext as _
from rest_framework import exceptions, parsers, serializers

from monitoring.times import YEARS

LARGEST_ID = 2**63 - 1
MAX_JSON_BYTES = 1_000_000
MAX_NAME_SHOWN = 50
JSON_TYPES: list[tuple[Any, type, str]] = [
    (serializers.BooleanField, bool, "true or false"),
    (serializers.IntegerField, int, "a whole number"),
    (serializers.CharField | serializers.ChoiceField, str, "a string"),
]


class BoundedJSONParser(parsers.JSONParser):
    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        if int(parser_context["request"].META.get("CONTENT_LENGTH") or 0) > MAX_JSON_BYTES:
            raise exceptions.ParseError(_("The body is longer than %d bytes.") % MAX_JSON_BYTES)
        try:
            return super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise exceptions.ParseError(_("The JSON is nested too deeply.")) from None


class Input(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            faults = {_shown(name): fault for name in data if (fault := self._fault(data, name))}
            if faults:
                raise serializers.ValidationError(faults)
        return super().to_internal_value(data)

    def _fault(self, data: Mapping[str, Any], name: str) -> list[exceptions.ErrorDetail]:
        field = self.fields.get(name)
        if field is None:
            message = _("Unknown. Use one of: %s.") % ", ".join(self.fields)
            return [exceptions.ErrorDetail(message, "unknown")]
        if isinstance(data, QueryDict):
            if len(data.getlist(name)) > 1 and not isinstance(field, serializers.ListField):
                return [exceptions.ErrorDetail(_("Given more than once."), "repeated")]
            if data[name] == "" and not getattr(field, "allow_blank", False):
                return [exceptions.ErrorDetail(_("Give a value, or leave it out."), "blank")]
            return []
        for field_class, json_type, wanted in JSON_TYPES:
            if isinstance(field, field_class) and type(data[name]) not in (json_type, type(None)):
                return [exceptions.ErrorDetail(_("Must be %s.") % wanted, "invalid")]
        return []


def _shown(name: str) -> str:
    return name[:MAX_NAME_SHOWN].encode(errors="replace").decode()


class Filters(Input):
    """The parameters of a list. All are optional."""

    lookups: ClassVar[Mapping[str, str]] = {}  # parameter -> queryset lookup

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        return fields

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        given = self.validated_data
        return rows.filter(
            **{to: given[name] for name, to in self.lookups.items() if name in given}
        )


class Id(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=LARGEST_ID, **options)


class Flag(serializers.BooleanField):
    default_empty_html = serializers.empty  # an absent parameter is not an unticked box
    TRUE_VALUES: Any = {True, "true"}
    FALSE_VALUES: Any = {False, "false"}


class Words(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", "Search. Forgives case, accents and small typos.")
        super().__init__(max_length=200, allow_blank=True, **options)


class Parsed(serializers.CharField):
    """Text that goes through a parser of the tables, which raises ValueError with the cause."""

    def __init__(self, parse: Callable[[str], Any], **options: Any) -> None:
        self.parse = parse
        super().__init__(**options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        text = super().run_validation(data)
        try:
            return self.parse(text) if text else text
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class Day(serializers.DateField):
    def to_internal_value(self, value: Any) -> Any:
        if not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value), re.ASCII):
            self.fail("invalid", format="YYYY-MM-DD")
        return _in_range(super().to_internal_value(value))


class Moment(serializers.DateTimeField):
    """It needs an offset: a list may span stations in several zones."""

    def to_internal_value(self, value: Any) -> Any:
        # A plus that was not escaped in a URL arrives as a space.
        text = re.sub(r" (?=\d\d:\d\d$)", "+", str(value).upper())
        if not re.fullmatch(r"[\d-]{10}T[\d:]{8}(\.\d+)?(Z|[+-]\d\d:\d\d)", text, re.ASCII):
            self.fail("invalid", format="2026-03-01T06:00:00+06:30, 2026-03-01T06:00:00Z")
        return _in_range(super().to_internal_value(text))


class Month(serializers.RegexField):
    """Read as its first day."""

    def __init__(self, **options: Any) -> None:
        messages: Any = {"invalid": "Write a month as YYYY-MM."}
        pattern = r"^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])$"
        super().__init__(pattern, error_messages=messages, trim_whitespace=False, **options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return Day().to_internal_value(f"{super().run_validation(data)}-01")


def _in_range(value: Any) -> Any:
    if value.year not in YEARS:
        message = _("The year must be from %(first)d to %(last)d.")
        raise serializers.ValidationError(message % {"first": YEARS[0], "last": YEARS[-1]})
    return value


def chosen(rows: QuerySet[Any], values: Mapping[str, Any], name: str) -> Any:
    """The row whose id was sent. One that the account may not use is like one that is not there."""
    row = rows.filter(pk=values[name]).first()
    if row is None:
        message = _("There is none with this id that the account may use.")
        raise serializers.ValidationError({name: message}, code="does_not_exist")
    return row
