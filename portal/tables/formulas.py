"""Keep a spreadsheet from running a CSV cell as a formula, in a way that can be undone."""

import re

# Text that already begins with apostrophes gets one more, so that unshielding is exact.
FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def shield(text: str) -> str:
    return "'" + text if FORMULA.match(text) else text


def unshield(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
