class StorageError(Exception):
    """The storage did not answer, or refused. Nothing is known about the file that was asked for.

    It is no OSError, which readers take for a fault of the file and record for good.
    """


class StorageSettingError(StorageError):
    """Waiting will not help: a setting is wrong."""
