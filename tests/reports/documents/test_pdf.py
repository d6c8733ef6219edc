import subprocess

import pytest
from django.template.loader import render_to_string
from PIL import Image
from weasyprint.urls import FatalURLFetchingError

from reports.documents.pdf import html_to_pdf, mark_burmese_breaks


@pytest.mark.parametrize(
    "html",
    ['<img src="{}">', '<link rel="attachment" href="{}">', "<style>@import '{}';</style>"],
)
def test_nothing_but_the_logo_is_fetched(html, tmp_path):
    Image.new("RGB", (1, 1)).save(tmp_path / "private.png")

    with pytest.raises(FatalURLFetchingError):
        html_to_pdf(html.format((tmp_path / "private.png").as_uri()))


def test_burmese_may_break_between_words_only():
    # "rain", "song"; Sinhala and its joiner are left alone.
    assert mark_burmese_breaks("<td>မိုးသီချင်း ශ්\u200dරී") == "<td>မိုး\u200bသီချင်း ශ්\u200dරී"


def test_burmese_and_sinhala_get_their_own_fonts():
    css = render_to_string("reports/documents/pdf/print.css")
    pdf = html_to_pdf(f"<style>{css}</style>မြန်မာ ශ්\u200dරී")
    fonts = subprocess.run(["pdffonts", "-"], input=pdf, capture_output=True, check=True).stdout

    assert b"Noto-Sans-Myanmar" in fonts
    assert b"Noto-Sans-Sinhala" in fonts
