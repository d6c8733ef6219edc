"""HTML to PDF, with nothing fetched."""

import re
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone
from icu import BreakIterator, Locale

from portal.operations.system_packages import pango_missing, require_fonts
from reports.documents.models import Letterhead

try:
    with redirect_stdout(None):  # where WeasyPrint prints advice of its own
        from weasyprint import HTML
        from weasyprint.urls import URLFetcher, URLFetcherResponse
except OSError as error:
    raise pango_missing() from error

LOGO_URL = "asset:logo"
BURMESE_RUN = re.compile("[\u1000-\u109f\ua9e0-\ua9ff\uaa60-\uaa7f]{2,}")
ZERO_WIDTH_SPACE = "\u200b"


class OwnAssets(URLFetcher):
    """Answers for the logo from memory. Any other address fails the document."""

    def __init__(self, logo_png: bytes) -> None:
        super().__init__(fail_on_errors=True)
        self.logo_png = logo_png

    def fetch(self, url: str, headers: object = None) -> URLFetcherResponse:
        if url != LOGO_URL:
            raise ValueError(f"a document may not fetch {url}")
        return URLFetcherResponse(url, self.logo_png, {"Content-Type": "image/png"})


def render_pdf(template: str, context: Mapping[str, Any]) -> bytes:
    letterhead = Letterhead.current()
    frame = {"letterhead": letterhead, "logo_url": LOGO_URL, "made_at": timezone.now()}
    return html_to_pdf(render_to_string(template, {**frame, **context}), bytes(letterhead.logo_png))


def html_to_pdf(html: str, logo_png: bytes = b"") -> bytes:
    require_fonts(html)
    page = HTML(string=mark_burmese_breaks(html), url_fetcher=OwnAssets(logo_png))
    return bytes(page.write_pdf())


def mark_burmese_breaks(text: str) -> str:
    """Burmese has no spaces between words, so the layout must be told where a line may end."""
    breaks = BreakIterator.createLineInstance(Locale("my"))

    def mark(run: re.Match[str]) -> str:
        breaks.setText(run[0])
        ends = list(breaks)
        words = (run[0][start:end] for start, end in zip([0, *ends], ends, strict=False))
        return ZERO_WIDTH_SPACE.join(words)

    return BURMESE_RUN.sub(mark, text)
