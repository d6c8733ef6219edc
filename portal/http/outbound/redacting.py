import re

MASK = "***"
HARMLESS_PARAMETERS = frozenset({"sid", "type", "format", "bitrate"})


def redact(url: str) -> str:
    """The URL for a page or a log: without its password, and without tokens in its query."""
    scheme, separator, rest = url.partition("://")
    if not separator:
        scheme, rest = "", url
    authority = re.split(r"[/?#]", rest, maxsplit=1)[0]
    # A password typed with a bare / ? or # runs on past what looks like the host.
    if "@" not in authority and not re.fullmatch(r"(\[.*\]|[^:]*)(:\d*)?", authority):
        authority = rest
    credentials, at, _ = authority.rpartition("@")
    if at:
        user, colon, _ = credentials.partition(":")
        rest = (f"{user}:{MASK}" if colon else MASK) + rest[len(credentials) :]
    address, mark, query = rest.partition("?")
    return scheme + separator + address + mark + "&".join(map(_mask_parameter, query.split("&")))


def _mask_parameter(parameter: str) -> str:
    name, equals, _ = parameter.partition("=")
    if not parameter or name.lower() in HARMLESS_PARAMETERS:
        return parameter
    return f"{name}={MASK}" if equals else MASK
