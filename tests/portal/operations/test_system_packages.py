import pytest

from portal.operations import system_packages
from portal.operations.system_packages import MissingPackageError, check_system_packages
from reports.documents.pdf import html_to_pdf

NO_PANGO = """
import cffi, ctypes
def absent(opener):
    def open_library(self, name=None, *rest, **options):
        if "pango" in str(name):
            raise OSError(f"cannot load library {name}")
        return opener(self, name, *rest, **options)
    return open_library
cffi.FFI.dlopen, ctypes.CDLL.__init__ = absent(cffi.FFI.dlopen), absent(ctypes.CDLL.__init__)
from portal.operations.system_packages import check_system_packages
print(check_system_packages()[0].msg)
import reports.documents.pdf
"""


def test_without_pango_the_error_gives_the_command(airtally):
    result = airtally("shell", "-v", "0", "-c", f"exec({NO_PANGO!r}, {{}})", check=False)
    assert result.stderr == f"airtally: {result.stdout}"
    assert "Pango" in result.stderr and "apt-get install libpango-1.0-0" in result.stderr


def test_a_pdf_is_not_drawn_without_a_font_for_its_letters(tmp_path, monkeypatch):
    assert check_system_packages() == []
    (tmp_path / "fonts.conf").write_text(
        f"<fontconfig><cachedir>{tmp_path}</cachedir></fontconfig>"
    )
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    monkeypatch.setattr(system_packages, "_languages_found", {"en"})
    with pytest.raises(
        MissingPackageError, match=r"Burmese text\. Run: apt-get install fonts-noto"
    ):
        html_to_pdf("<p>မြန်မာ</p>")
    assert "Burmese, Sinhala" in check_system_packages()[0].msg
