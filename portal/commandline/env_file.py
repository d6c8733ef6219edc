"""`airtally --env-file FILE`: reads settings as systemd's `EnvironmentFile=` does.

A shell cannot stand in for this. It gives `&`, `;`, `$`, `#` and spaces a meaning of its own.
"""

import re
from pathlib import Path

_LINE = re.compile(
    r"""
    [ \t\r\n]*+
    (?:
        (?P<comment> [#;] [^\r\n]* )
      | (?P<name> . [^=\r\n]* )
        (?: =
            (?P<quoted> (?: [ \t]* (?: '[^']*'? | "(?:\\.?|[^"\\])*+"? ) )*+ )
            [ \t]*+
            (?P<bare> (?> \\.? | [^\\\r\n] )*? )
            [ \t]*+ (?= [\r\n] | \Z )
        )?
    )
    """,
    re.VERBOSE | re.DOTALL,
)
_QUOTED_PART = re.compile(r"""'([^']*)'?|"((?:\\.?|[^"\\])*+)"?""", re.DOTALL)
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def read_env_file(path: Path) -> dict[str, str]:
    """Raises OSError, or ValueError with a message that quotes no value."""
    try:
        return parse_env_file(path.read_bytes().decode())
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8") from None


def parse_env_file(text: str) -> dict[str, str]:
    """As in systemd, a line that assigns to no valid name is passed over."""
    variables = {}
    for line in _LINE.finditer(text):
        comment = line["comment"] or ""
        if (len(comment) - len(comment.rstrip("\\"))) % 2:
            number = text.count("\n", 0, line.end()) + 1
            raise ValueError(
                f"the comment in line {number} ends in a backslash, which hides the next line "
                "from some versions of systemd. Remove the backslash"
            )
        if line["bare"] is not None and _NAME.fullmatch(name := line["name"].rstrip(" \t")):
            quoted = "".join(
                single + re.sub(r'\\(?:(["\\`$])|\n|\Z)', r"\1", double)
                for single, double in _QUOTED_PART.findall(line["quoted"])
            )
            variables[name] = quoted + re.sub(r"\\(?:[\r\n]|\Z|(.))", r"\1", line["bare"])
    return variables
