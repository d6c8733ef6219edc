from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator

from portal.ui.listing import Listing


@dataclass
class CountedListing(Listing):
    """A list whose rows the page has counted already."""

    count: int = 0

    @cached_property
    def page(self) -> Page[Any]:
        paginator = Paginator(self.rows, self.page_size)
        if self.is_valid and not (self.search and self.query):
            vars(paginator)["count"] = self.count
        return paginator.get_page(self.request.GET.get("page"))
