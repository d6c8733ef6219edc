class BackupError(Exception):
    """A backup or restore that cannot be done. The message names the cause."""


class DamagedArchiveError(BackupError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"the archive is damaged: {cause}")
