"""What PDFs need of the operating system, and the command that installs it."""

import platform
import re
import subprocess
import sys
from contextlib import suppress
from typing import Any

from django.core import checks
from django.core.exceptions import ImproperlyConfigured

# By an ID in /etc/os-release: the command, Pango's packages, and the fonts'.
INSTALLERS = {
    "debian": (
        "apt-get install",
        "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
        "fonts-noto-core",
    ),
    "fedora": (
        "dnf install",
        "pango",
        "google-noto-sans-fonts google-noto-sans-myanmar-fonts google-noto-sans-sinhala-fonts",
    ),
    "arch": ("pacman -S", "pango", "noto-fonts"),
    "darwin": (
        "brew install",
        "pango",
        "font-noto-sans font-noto-sans-myanmar font-noto-sans-sinhala",
    ),
}
# By fontconfig's name for a language: its script, and that script's letters.
SCRIPTS = {
    "en": ("Latin", re.compile("[a-z]")),
    "my": ("Burmese", re.compile("[\u1000-\u109f]")),
    "si": ("Sinhala", re.compile("[\u0d80-\u0dff]")),
}
_PANGO_FILES = ("libpango-1.0.so.0", "libpangoft2-1.0.so.0")
_languages_found: set[str] = set()


class MissingPackageError(ImproperlyConfigured):
    """The text names what is missing, and how to install it."""


def pango_missing() -> MissingPackageError:
    command, pango, fonts = _installer()
    return MissingPackageError(
        f"PDFs need the Pango library, which cannot be loaded. Run: {command} {pango} {fonts}"
    )


def require_fonts(text: str | None = None) -> None:
    """An issued document is never redrawn, so it must not be drawn with boxes for letters."""
    lacking = [
        script
        for language, (script, letters) in SCRIPTS.items()
        if (text is None or letters.search(text)) and not _has_font(language)
    ]
    if lacking:
        command, _pango, fonts = _installer()
        raise MissingPackageError(
            f"PDFs need fonts for {', '.join(lacking)} text. Run: {command} {fonts}"
        )


def check_system_packages(**options: Any) -> list[checks.CheckMessage]:
    """A warning, as everything but PDFs works without them."""
    try:
        if not _has_pango():
            raise pango_missing()
        require_fonts()
    except MissingPackageError as error:
        return [checks.Warning(str(error), id="airtally.W001")]
    return []


def _has_pango() -> bool:
    """Without importing WeasyPrint, which takes a second. Elsewhere the first PDF tells."""
    import ctypes

    try:
        for file in _PANGO_FILES if sys.platform == "linux" else ():
            ctypes.CDLL(file)
    except OSError:
        return False
    return True


def _has_font(language: str) -> bool:
    if language not in _languages_found:
        with suppress(FileNotFoundError):  # fontconfig without its tools cannot be asked
            if subprocess.run(["fc-list", "--quiet", f":lang={language}"], check=False).returncode:
                return False
        _languages_found.add(language)
    return True


def _installer() -> tuple[str, str, str]:
    names = [sys.platform]
    with suppress(OSError):
        release = platform.freedesktop_os_release()
        names += [release["ID"], *release.get("ID_LIKE", "").split()]
    return next((INSTALLERS[name] for name in names if name in INSTALLERS), INSTALLERS["debian"])
