"""From a label's upload to an artist's PDF, in Chromium, against a real `airtally serve`."""

import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from demo.music import compose
from tests.browser import PATIENCE_MS, browsing
from tests.installation import wait_for
from tests.reports.documents.reading import pdf_pages


@pytest.fixture
def visitor(airtally):
    """`visitor("label")` is a page on which that role has signed in."""
    airtally("channel", "add", "City FM", "--timezone", "Asia/Yangon")
    airtally("user", "add", "operator@example.org", "--role", "operator")
    for role, name in [("label", "Sine"), ("artist", "The Oscillators"), ("station", "Other FM")]:
        airtally("user", "add", f"{role}@example.org", "--role", role, "--of", name)
    with airtally.serving() as server, browsing(server, timeout_ms=90_000) as visit:
        yield visit


def test_from_upload_to_pdf(visitor, tmp_path):
    song = compose(1, 30)
    tags = {"title": "Carrier Wave", "artist": "The Oscillators", "isrc": "ZZAAA2600001"}
    master = write_audio(tmp_path / "master.flac", song, tags=tags)
    # The song starts 12 s in, and lasts 30 s / 1.02 = 29.4 s.
    air = build_broadcast([Item(presenter(1, 12)), Item(song, speed=1.02), Item(compose(2, 25))])
    recording = write_audio(tmp_path / "monday.mp3", air.samples)

    label = visitor("label")
    label.get_by_role("link", name="Upload masters").click()
    label.locator("input[type=file]").first.set_input_files(master)
    label.get_by_role("button", name="Import").click()
    expect(label.get_by_role("cell", name="Registered")).to_be_visible(timeout=PATIENCE_MS)

    operator = visitor("operator")
    operator.get_by_role("link", name="Recordings").click()
    operator.get_by_role("link", name="Upload a recording").first.click()
    channel = operator.get_by_role("option", name="City FM").get_attribute("value")
    operator.locator("[name=channel]").select_option(channel)
    operator.locator("[name=start]").fill("2024-03-04T06:00")
    operator.locator("input[type=file]").set_input_files(recording)
    operator.get_by_role("button", name="Upload").click()
    operator.wait_for_url("/recordings/")

    artist = visitor("artist", width=360)
    artist.get_by_role("button", name="Menu").click()
    artist.get_by_role("link", name="Airplay", exact=True).click()
    row = artist.get_by_role("row", name="Carrier Wave")
    wait_for(lambda: artist.goto("/airplay/") and row.count(), "the play", timeout_s=300)
    assert artist.evaluate("document.documentElement.scrollWidth") == 360
    _, _, station, start, end, duration, ber = row.locator("td").all_text_contents()
    assert station == "City FM"
    assert abs(datetime.fromisoformat(start) - datetime(2024, 3, 4, 6, 0, 12)).total_seconds() <= 1
    assert re.fullmatch("06:00:4[012]", end)
    assert re.fullmatch("0:(28|29|30)", duration)
    assert 0 < float(ber) < 0.35

    artist.get_by_role("button", name="Make a PDF report").click()
    with artist.expect_download() as download:
        artist.get_by_role("link", name="Download PDF").click()
    log = pdf_pages(download.value.path().read_bytes())[-1]
    assert f"Carrier Wave The Oscillators City FM {start} {end} {duration} {ber.strip()}" in log

    stranger = visitor("station")
    assert "Carrier Wave" not in stranger.request.get("/airplay/").text()
    for private in (download.value.url, label.url):
        assert stranger.request.get(private).status == 404
