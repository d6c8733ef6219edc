from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions, pagination
from rest_framework.request import Request


class Cursor(pagination.CursorPagination):
    """A page costs the same however deep it lies, and new rows do not shift it."""

    page_size = 100
    max_page_size = 1000
    page_size_query_param = "page_size"
    offset_cutoff = 10**9  # the offset counts rows that tie, such as plays entered for midnight

    def get_ordering(self, request: Request, queryset: Any, view: Any) -> tuple[str, ...]:
        return tuple(view.order())

    def get_page_size(self, request: Request) -> int:
        asked = request.query_params.get("page_size", str(self.page_size))
        if asked not in map(str, range(1, self.max_page_size + 1)):
            message = _("Must be a whole number from 1 to %d.") % self.max_page_size
            raise exceptions.ValidationError({"page_size": message})
        return int(asked)

    def paginate_queryset(self, queryset: QuerySet[Any], request: Request, view: Any = None) -> Any:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (exceptions.NotFound, ValidationError, ValueError, OverflowError):
            message = _("Not a cursor of this list. Follow the links `next` and `previous`.")
            raise exceptions.ValidationError({"cursor": message}) from None

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        cursor, size = super().get_schema_operation_parameters(view)
        size["schema"] |= {"minimum": 1, "maximum": self.max_page_size, "default": self.page_size}
        return [cursor, size]
