class SourceError(Exception):
    """A source is not valid, or failed. The text names the cause and holds no password."""


class NotLiveError(SourceError):
    """What the source sent is a file and not a broadcast, so none of it can be dated."""
