"""A stored file as a response that honours `Range`, without which a browser cannot seek."""

import re
from collections.abc import Iterator

from django.core.files import File
from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse

PIECE_BYTES = 1 << 16
ONE_RANGE = re.compile(r"bytes=(?=.*\d)(\d{0,18})-(\d{0,18})", re.ASCII)


def stored_file_response(request: HttpRequest, name: str, content_type: str) -> HttpResponseBase:
    return ranged_response(request, stored_file_or_404(name), content_type)


def stored_file_or_404(name: str) -> File:
    try:
        return default_storage.open(name)
    except FileNotFoundError:
        raise Http404 from None


def ranged_response(request: HttpRequest, file: File, content_type: str) -> HttpResponseBase:
    """Closes the file when done. The caller has checked that the user may have it."""
    size = file.size
    first, end = 0, size
    # Any other kind of range may be ignored, and so gets the whole file.
    asked = ONE_RANGE.fullmatch(request.headers.get("Range", "").strip())
    if asked and not asked[1]:
        first = max(0, size - int(asked[2]))
    elif asked:
        first, end = int(asked[1]), min(size, int(asked[2] or size) + 1)
    if asked and first >= end:
        file.close()
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})

    response = StreamingHttpResponse(_Pieces(file, first, end), content_type=content_type)
    response["Accept-Ranges"] = "bytes"
    response["Cache-Control"] = "private, no-cache"
    response["Content-Length"] = end - first
    if asked:
        response.status_code = 206
        response["Content-Range"] = f"bytes {first}-{end - 1}/{size}"
    return response


class _Pieces:
    """Django calls `close` even if the client left before the first piece."""

    def __init__(self, file: File, first: int, end: int) -> None:
        self.file, self.left, self.close = file, end - first, file.close
        file.seek(first)

    def __iter__(self) -> Iterator[bytes]:
        while self.left and (piece := self.file.read(min(PIECE_BYTES, self.left))):
            self.left -= len(piece)
            yield piece
