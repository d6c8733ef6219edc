"""File names as sheets spell them, reduced to keys that can be compared."""

import re
from pathlib import PurePosixPath

from portal.names.folding import fold_name, indexable

_AUDIO_SUFFIX = re.compile(r"\.(wave?|bwf|flac|mp[234]|aac|m4a|og[ga]|opus|aif[fc]?|wma)")


def path_key(path: str) -> tuple[str, ...]:
    return tuple(part for part in fold_name(path).replace("\\", "/").split("/") if part.strip("."))


def file_key(path: str) -> str:
    """Equal for one file name in any folder, case or audio format."""
    parts = path_key(path)
    name = PurePosixPath(parts[-1] if parts else "")
    return indexable(name.stem if _AUDIO_SUFFIX.fullmatch(name.suffix) else name.name)
