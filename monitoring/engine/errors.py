"""What the engine raises for input that it cannot use."""


class AudioError(Exception):
    """Audio that cannot be used. The message is the cause, without the file's name."""


class CutOffError(AudioError):
    """A file that ends early. Raised after the audio that it does hold."""


class FingerprintError(ValueError):
    """Stored bytes that are not a fingerprint of a known format."""
