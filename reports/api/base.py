"""What every resource shares."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from rest_framework import exceptions, mixins, negotiation, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from portal.models import User
from reports.api.inputs import Filters, Input
from reports.api.paging import Cursor

PAGING = ("cursor", "page_size")


class AlwaysFirstRenderer(negotiation.DefaultContentNegotiation):
    """A caller that asks for audio or a PDF still gets its errors as JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class Resource(viewsets.GenericViewSet[Any]):
    """`queryset` is narrowed by its `visible_to`, so a foreign object is a 404."""

    lookup_value_regex = "[0-9]{1,18}"
    content_negotiation_class: Any = AlwaysFirstRenderer
    pagination_class: Any = Cursor
    filters: type[Filters] = Filters
    ordering: Sequence[str] = ("id",)
    unpaged: Sequence[str] = ()  # actions that answer with one object
    tag: ClassVar[str]  # the heading in the documentation

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def get_queryset(self) -> Any:
        rows: Any = super().get_queryset()
        return rows.visible_to(self.user)

    def order(self) -> Sequence[str]:
        return self.ordering

    def asked(self) -> Filters:
        parameters = self.request.query_params.copy()
        for name in ("format", *(() if self.action in self.unpaged else PAGING)):
            parameters.pop(name, None)
        filters = self.filters(data=parameters)
        filters.is_valid(raise_exception=True)
        return filters

    def sent(self, shape: type[Input], partial: bool = False) -> dict[str, Any]:
        body = shape(data=self.request.data, partial=partial)
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)

    def page_of(self, rows: QuerySet[Any, Any]) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def answer(self, row: Any, status: int = 200) -> Response:
        """The row as it is stored now."""
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data, status)

    def require_operator(self) -> None:
        if not self.user.is_operator:
            raise exceptions.PermissionDenied(_("Only an operator may do this."))

    def require_label(self) -> None:
        if not (self.user.is_operator or self.user.is_label):
            raise exceptions.PermissionDenied(_("Only a label or an operator may do this."))

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)


class Listed(Resource):
    def list(self, request: Request) -> Response:
        return self.page_of(self.asked().narrow(self.get_queryset()))


class Collection(mixins.RetrieveModelMixin, Listed):
    pass
