"""Paging by the whole sort key of a page's last row.

The framework's own cursor keeps only the first column and counts the rows that tie on it, so it
repeats plays of the same second when new ones arrive.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core import signing
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from rest_framework import exceptions, pagination, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from reports.api.inputs import Input


class PageParameters(Input):
    cursor = serializers.CharField(required=False, help_text="As the link `next` gives it.")
    page_size = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class Cursor(pagination.BasePagination):
    next_url: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        given = request.query_params.copy()
        for name in given.keys() - PageParameters().fields.keys():
            del given[name]
        parameters = PageParameters(data=given)
        parameters.is_valid(raise_exception=True)
        order, size = view.order(), parameters.validated_data["page_size"]
        signer = signing.Signer(salt=f"{request.path} {order}")
        rows: QuerySet[Any] = queryset.order_by(*order)
        if cursor := parameters.validated_data.get("cursor"):
            try:
                rows = rows.filter(_after(order, signer.unsign_object(cursor)))
            except signing.BadSignature:
                message = _("Not a cursor of this list. Follow the link `next`.")
                raise exceptions.ValidationError({"cursor": message}) from None
        page = list(rows[: size + 1])
        if len(page) > size:
            last = page[size - 1]
            values = last if isinstance(last, Mapping) else vars(last)
            cursor = signer.sign_object([str(values[name.lstrip("-")]) for name in order])
            self.next_url = replace_query_param(request.build_absolute_uri(), "cursor", cursor)
        return page[:size]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.next_url, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        link = {"type": "string", "nullable": True, "description": "The next page's URL."}
        properties = {"next": link, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}


def _after(order: Sequence[str], key: Sequence[str]) -> Q:
    name, beyond = order[0].lstrip("-"), "lt" if order[0].startswith("-") else "gt"
    past = Q(**{f"{name}__{beyond}": key[0]})
    if len(order) == 1:
        return past
    # The first half is what lets an index on this column find the place.
    return Q(**{f"{name}__{beyond}e": key[0]}) & (past | _after(order[1:], key[1:]))
