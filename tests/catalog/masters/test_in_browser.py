"""A label hears that two files are swapped, and puts that right: in Chromium, on a real server."""

from tests.browser import PHONE, browsing, faults_of
from tests.catalog.deliveries import sheet, track


def open_song(page, title):
    page.goto("/songs/")
    page.get_by_role("link", name=title).click()


def listen_from_the_middle(page):
    audio = page.locator("audio")
    audio.evaluate("a => { a.onplaying = () => (window.from ??= a.currentTime) }")
    page.locator(".waveform").click()
    page.wait_for_function("() => document.querySelector('audio').currentTime > 5")
    assert 3.5 < page.evaluate("window.from") < 4.5
    assert audio.evaluate("a => [a.duration, a.error, a.webkitAudioDecodedByteCount > 0]") == [
        8,
        None,
        True,
    ]


def swap(page):
    page.get_by_role("link", name="Move to another song").click()
    page.get_by_label("Find its song").fill("dusk")
    page.keyboard.press("Enter")
    page.wait_for_url("**/?q=dusk")
    page.get_by_role("radio", name="Dusk").check()
    page.get_by_label("The two were swapped").check()
    assert faults_of(page) == []
    page.get_by_role("button", name="Preview").click()
    page.get_by_text("“dusk.aiff” moves from “Dawn” to “Dusk”").wait_for()
    page.get_by_role("button", name="Move", exact=True).click()
    page.get_by_text("and its plays have moved to “Dusk”").wait_for()
    assert page.locator(".master strong").all_inner_texts() == ["dawn.wav"]


def replace(page, file):
    page.get_by_text("Replace this file").click()
    page.get_by_label("The file that replaces dawn.wav").set_input_files(file)
    assert faults_of(page) == []
    page.get_by_role("button", name="Replace", exact=True).click()
    page.get_by_text("“final.flac” replaces “dawn.wav” of “Dawn”").wait_for()
    page.get_by_role("button", name="Import").click()
    page.get_by_role("heading", name="Done").wait_for()
    open_song(page, "Dawn")
    page.get_by_role("button", name="Reinstate this file").wait_for()
    assert page.locator(".master strong").all_inner_texts() == ["dawn.wav", "final.flac"]


def test_listen_to_an_aiff_swap_it_and_replace_the_other(airtally, tmp_path):
    airtally("user", "add", "label@example.org", "--role", "label", "--of", "Sine")
    audio = track(tmp_path / "dusk.aiff", 1), track(tmp_path / "dawn.wav", 2)
    swapped = sheet(tmp_path / "songs.csv", "title,file\nDawn,dusk.aiff\nDusk,dawn.wav")
    airtally("ingest", *audio, "--sheet", swapped, "--label", "Sine", "--jobs", 1)
    with airtally.serving() as server, browsing(server) as visit:
        page = visit("label", PHONE)
        open_song(page, "Dawn")
        listen_from_the_middle(page)
        swap(page)
        replace(page, track(tmp_path / "final.flac", 3))
