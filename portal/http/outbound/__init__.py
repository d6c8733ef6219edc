"""The one way out to a URL that a user gave: streams, playlists, HLS segments and webhooks.

A name is resolved once and the socket is opened to the very address that was checked, for each
redirect too, so a name cannot answer one way to the check and another to the connection.
Nothing here imports Django: capture's reader processes run without it.
"""

from portal.http.outbound.addresses import (
    DEFAULT_PORTS,
    WEBHOOKS,
    allowed_networks,
    check_url,
    is_permitted,
    parse_origin,
)
from portal.http.outbound.client import Response, follow, open_url
from portal.http.outbound.errors import OutboundError, RefusedError, StalledError
from portal.http.outbound.redacting import MASK, redact

__all__ = [
    "DEFAULT_PORTS",
    "MASK",
    "WEBHOOKS",
    "OutboundError",
    "RefusedError",
    "Response",
    "StalledError",
    "allowed_networks",
    "check_url",
    "follow",
    "is_permitted",
    "open_url",
    "parse_origin",
    "redact",
]
