"""Find out how a text file is encoded, or ask."""

import codecs
import io
import re

from django.utils.translation import gettext as _

from portal.tables.errors import Question, TableError
from portal.tables.limits import MEGABYTE

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("mac_roman", "cp850", "cp932", "gb18030", "cp950", "cp949"),
)
# Text in another code page, read as Windows-1252, soon shows a character outside this set, a run
# of accented letters, or a capital in mid-word. Text that shows none is taken to be Western.
WESTERN = "àáâãäåçèéêëíîïñóôõöùúûüßÀÁÂÄÅÇÈÉÊÍÑÓÔÖÚÜ–—‘’“”…€£©®°«»¿¡\xa0".encode("cp1252")
NOT_WESTERN = re.compile(
    b"[^\x00-\x7f" + WESTERN + b"]|[\xc0-\xff]{3}|[a-z][\xc0-\xde]|[\xc2-\xdf][\xa1-\xbf]"
)
NON_ASCII_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")


def detect_encoding(data: bytes, answer: str | None) -> str:
    """A byte-order mark outranks the user's answer, and the answer outranks detection."""
    marked = next((name for mark, name in MARKS if data.startswith(mark)), None)
    known = marked or answer or _unmarked_utf16(data)
    if known:
        if line := _first_bad_line(data, known):
            facts = {"line": line, "encoding": known.removesuffix("-sig")}
            raise TableError.because(_("line %(line)d is not valid %(encoding)s text") % facts)
        return known
    if b"\0" in data[:4096]:
        raise TableError.because(_("this is not a table: save it as CSV, TSV or XLSX"))
    line = _first_bad_line(data, "utf-8")
    if not line:
        return "utf-8"
    if not NOT_WESTERN.search(data):
        return "cp1252"
    raise TableError(questions=[_code_page_question(data, line)])


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _first_bad_line(data: bytes, encoding: str) -> int | None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)  # unlike lookup(), refuses codecs such as zlib
        if codecs.lookup(encoding).name in ("punycode", "idna"):  # for host names, and very slow
            raise LookupError(encoding)
    except (LookupError, ValueError):
        raise TableError.because(_("there is no encoding called %s") % encoding) from None
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    for start in range(0, len(data), MEGABYTE):
        chunk = data[start : start + MEGABYTE]
        try:
            text = decoder.decode(chunk, final=start + MEGABYTE >= len(data))
            # Some codecs, such as UTF-7, can spell half a character, which no database takes.
            line += text.encode().count(b"\n")
        except UnicodeError as error:
            return line + chunk[: getattr(error, "start", 0)].count(b"\n")
    return None


def _code_page_question(data: bytes, line: int) -> Question:
    suspect = NOT_WESTERN.search(data)
    word = NON_ASCII_WORD.search(data, max(0, suspect.start() - 20) if suspect else 0)
    sample = word.group() if word else b""
    choices = tuple(
        (page, sample.decode(page, "replace"))
        for page in CODE_PAGES
        if not _first_bad_line(data, page)
    )
    text = _("Line %d is not UTF-8, and the file does not name its encoding. Which reads right?")
    return Question("encoding", text % line, choices)
