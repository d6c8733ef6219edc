"""Adds to each operation of the OpenAPI schema what `Resource` does for all of them."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse

from reports.api.errors import FailureSerializer
from reports.api.paging import PageParameters

FAILURES = {
    "400": "A parameter or the body is wrong.",
    "401": "The token is missing, unknown or revoked.",
    "403": "The account or its token may not do this.",
    "404": "There is no such object, or the account may not see it.",
    "409": "The object is not in a state that allows this.",
    "413": "The body is larger than the account may send here.",
    "415": "The body is of another media type.",
    "429": "Too many requests. `Retry-After` gives the seconds to wait.",
    "503": "The server is busy, and nothing was changed. `Retry-After` gives the seconds to wait.",
    "507": "The server's disk has no room for the body.",
}
OF_WRITES_ONLY = ("409", "413", "415", "503", "507")


class ResourceSchema(AutoSchema):
    view: Any

    def get_tags(self) -> list[str]:
        return [self.view.tag]

    def get_override_parameters(self) -> list[Any]:
        if self.method != "GET" or not self._is_list_view():
            return []
        paging = [] if self.view.action in self.view.unpaged else [PageParameters]
        return [shape for shape in (self.view.filters, *paging) if shape().fields]

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        for code, meaning in FAILURES.items():
            if operation and (self.method != "GET" or code not in OF_WRITES_ONLY):
                response = OpenApiResponse(FailureSerializer, meaning)
                operation["responses"][code] = self._get_response_for_code(response, code)
        return operation
