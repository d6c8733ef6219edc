"""Reduce a name to what tells it from other names.

Keys made by these functions are stored, so a change to one needs a migration.
"""

import hashlib
import unicodedata

ZERO_WIDTH_SPACE = "\u200b"
DOTLESS_I = "\u0131"
I_WITH_EXTRA_DOT = "i\u0307"  # what case folding makes of the Turkish capital İ
_LONGEST_KEY_BYTES = 2400  # PostgreSQL refuses a row whose index entry passes 2,704


def fold_name(name: str) -> str:
    """Equal for names that differ only in case, spacing or Unicode composition.

    ß is ss, and a final sigma is a sigma. Accents, vowel signs and joiners tell names apart.
    """
    if name.isascii():
        return " ".join(name.lower().split())
    plain = unicodedata.normalize("NFKC", name.replace(ZERO_WIDTH_SPACE, ""))
    return " ".join(plain.casefold().split())


def fold_loosely(name: str) -> str:
    """As `fold_name`, and I, İ, ı and i are one letter, since Turkish pairs them its own way.

    Not for people and their addresses: Sıla and Sila may be two payees, or own two mailboxes.
    """
    folded = fold_name(name).replace(DOTLESS_I, "i").replace(I_WITH_EXTRA_DOT, "i")
    return unicodedata.normalize("NFC", folded)  # folding takes letters such as ΐ apart


def indexable(key: str) -> str:
    """The key itself, or its hash if no index would take it. Folding can lengthen a name."""
    data = key.encode(errors="surrogatepass")
    return key if len(data) <= _LONGEST_KEY_BYTES else hashlib.sha256(data).hexdigest()
