"""A label's afternoon and an operator's ruling, in Chromium, against a real `airtally serve`."""

import base64

from playwright.sync_api import expect

from tests.browser import PHONE, browsing, scrolls_sideways
from tests.catalog.deliveries import sheet, track

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  const bytes = (base64) => Uint8Array.from(atob(base64), (each) => each.charCodeAt(0));
  for (const [name, content] of files) dataTransfer.items.add(new File([bytes(content)], name));
  const drop = new DragEvent("drop", {dataTransfer, bubbles: true});
  document.querySelector(".dropzone").dispatchEvent(drop);
}"""


def see(page, text):
    page.get_by_text(text).first.wait_for()
    assert not scrolls_sideways(page)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).last.click()


def upload_and_correct(page, folder):
    files = [
        track(folder / name, seed) for name, seed in [("a.flac", 1), ("b.mp3", 1), ("c.ogg", 2)]
    ]
    files.append(sheet(folder / "songs.csv", "file,title,isrc\na.flac,Dawn,ZZ1"))
    page.goto("/upload/")
    page.evaluate(
        DROP, [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in files]
    )
    see(page, "is not an ISRC")
    corrected = sheet(folder / "songs.csv", "file,title,isrc\na.flac,Dawn,ZZAAA2600001")
    page.locator("input[type=file]").set_input_files(corrected)
    see(page, "Dawn · ZZAAA2600001 · a.flac")
    click(page, "Import")
    page.get_by_role("heading", name="Done").wait_for()
    expect(page.get_by_role("row", name="c.ogg")).to_contain_text("Conflict")


def merge_edit_and_listen(page):
    page.goto("/conflicts/duplicates/")
    click(page, "Merge")
    see(page, "This cannot be undone")
    click(page, "Merge them")
    expect(page.locator(".master")).to_have_count(2)
    click(page, "Edit")
    page.get_by_label("Artists", exact=True).fill("Saw feat. Pulse")
    click(page, "Save")
    see(page, "Saw feat. Pulse")
    click(page, "Add shares")
    page.get_by_label("Holder").first.fill("Sine")
    page.get_by_label("Percent").first.fill("62.5")
    click(page, "Save")
    see(page, "37.5%")
    audio = page.locator("audio").first
    audio.evaluate("a => { a.playbackRate = 0; a.onplaying = () => (window.from = a.currentTime) }")
    page.locator(".waveform").first.click()  # the middle of 8 s
    page.wait_for_function("() => 'from' in window")
    assert 3.5 < page.evaluate("window.from") < 4.5


def correct_shares(page, airtally, folder):
    """The song's one play has earned 10.00."""
    airtally("channel", "add", "North")
    tariffs = "station,right,basis,amount,currency,from\nNorth,recording,play,10,USD,2026-01-01"
    airtally("load", "tariffs", sheet(folder / "tariffs.csv", tariffs))
    plays = "channel,isrc,start,seconds\nNorth,ZZAAA2600001,2026-01-10 12:00,200"
    airtally("load", "plays", sheet(folder / "plays.csv", plays))
    click(page, "Change")
    page.get_by_label("From").fill("2026-02-01")
    click(page, "Save")
    expect(page.get_by_role("row", name="Suspense")).to_contain_text("+US$6.25")
    assert not scrolls_sideways(page)
    click(page, "Save, and move this money")
    expect(page.locator("table.shares")).to_have_count(1)
    click(page, "Delete")
    see(page, "This moves no money")
    click(page, "Delete")
    see(page, "None yet.")


def settle(page):
    page.goto("/conflicts/")
    click(page, "c")
    see(page, "First registration")
    page.get_by_label("The later registration stands").check()
    click(page, "Preview")
    see(page, "first.wav goes from")
    click(page, "Settle")
    see(page, "Both labels are told by email.")


def test_upload_preview_merge_edit_and_conflict(airtally, tmp_path):
    airtally("user", "add", "label@example.org", "--role", "label", "--of", "Sine")
    airtally("user", "add", "operator@example.org", "--role", "operator")
    airtally("ingest", track(tmp_path / "first.wav", 2), "--label", "Square")
    with airtally.serving() as server, browsing(server) as visit:
        label = visit("label", PHONE)
        upload_and_correct(label, tmp_path)
        merge_edit_and_listen(label)
        correct_shares(label, airtally, tmp_path)
        settle(visit("operator"))
        label.goto("/conflicts/")
        see(label, "The later registration stands")
