"""Parse XML from outside: no entities, no DTD, and bounded in size."""

import codecs
import io
import re
from typing import IO, Any, BinaryIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from django.utils.translation import gettext as _

from catalog.ingest import limits
from catalog.ingest.problems import DeliveryError

_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
_MULTIBYTE = re.compile("gb|big5|cp9[35]|euc_|shift_jis|iso2022")  # as Python names them


def read_xml(file: BinaryIO) -> Element:
    """The document's root, with the namespaces taken off every tag."""
    if file.seek(0, 2) > limits.MAX_XML_BYTES:
        cause = _("the XML is larger than %(limit)d MB")
        raise DeliveryError(cause % {"limit": limits.MAX_XML_BYTES // limits.MB})
    if _count_elements(file) > limits.MAX_XML_ELEMENTS:
        cause = _("the XML has more than %(limit)d elements")
        raise DeliveryError(cause % {"limit": limits.MAX_XML_ELEMENTS})
    depth = 0
    try:
        for event, element in iterparse(_parsable(file), ("start", "end"), forbid_dtd=True):
            if event == "end":
                depth -= 1
                element.tag = element.tag.rpartition("}")[2]
                continue
            depth += 1
            if depth > limits.MAX_XML_DEPTH:
                cause = _("the XML is nested more than %(limit)d deep")
                raise DeliveryError(cause % {"limit": limits.MAX_XML_DEPTH})
    except DefusedXmlException as error:
        raise DeliveryError(_("XML with a DTD or entities is not accepted")) from error
    except (ParseError, ValueError, LookupError) as error:
        raise DeliveryError(_("the XML cannot be read: %(error)s") % {"error": error}) from error
    root: Element = element
    return root


def _count_elements(file: BinaryIO) -> int:
    """By their opening brackets, as parsing so many would take a quarter of a minute."""
    file.seek(0)
    data = file.read().replace(b"\0", b"")  # it may be UTF-16
    return data.count(b"<") - sum(map(data.count, (b"</", b"<?", b"<!")))


def _parsable(file: BinaryIO) -> IO[Any]:
    """The parser itself knows Unicode and the code pages of one byte a character."""
    file.seek(0)
    declared = _DECLARED_ENCODING.match(file.read(200))
    file.seek(0)
    encoding = codecs.lookup(declared[1].decode()).name if declared else ""
    return io.StringIO(file.read().decode(encoding)) if _MULTIBYTE.match(encoding) else file
