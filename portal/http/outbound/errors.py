class OutboundError(Exception):
    """A request failed. The text names the cause and holds no password."""


class RefusedError(OutboundError):
    """The URL may not be opened at all, so trying again will not help."""


class StalledError(OutboundError):
    """The other side stopped sending."""
