"""Several artists in one cell or tag."""

import re

from catalog.text.folding import name_key, tidy

NAME_SEPARATOR = "; "

# Commas, slashes and ampersands are part of too many band names to split on.
_FEATURING = re.compile(r"\s[(\[]?(?:feat\.?|ft\.|featuring)\s", re.IGNORECASE)


def split_names(text: str) -> tuple[str, ...]:
    names: dict[str, str] = {}
    for name in map(tidy, text.split(";")):
        if key := name_key(name):
            names.setdefault(key, name)
    return tuple(names.values())


def split_featured(text: str) -> tuple[str, str]:
    """“A feat. B” as (“A”, “B”)."""
    found = _FEATURING.search(text)
    if not found:
        return text, ""
    featured = text[found.end() :]
    return text[: found.start()], featured.rstrip(")]") if found[0][1] in "([" else featured
