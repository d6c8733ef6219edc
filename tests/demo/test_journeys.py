"""Each role's day in the demo, in Chromium, on a desktop and on a phone."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser import DESKTOP, PHONE, browsing, faults_of, tab_to

pytestmark = pytest.mark.parametrize("width", [DESKTOP, PHONE])
TIMEOUT_MS = 120_000


@pytest.fixture
def visit(demo, width):
    with browsing(demo.server, TIMEOUT_MS) as visit:
        yield lambda role: visit(role, width, demo.passwords[role])


def see(page, text):
    """Waits for the text, and examines the page that has it."""
    page.locator("main").get_by_text(text).filter(visible=True).first.wait_for()
    assert faults_of(page) == [], page.url


def control(page, name):
    main = page.locator("main")
    return main.get_by_role("link", name=name).or_(main.get_by_role("button", name=name)).first


def follow(page, link):
    with page.expect_navigation():
        link.click()


def menu_entry(page, name):
    return page.locator("#menu").get_by_role("link", name=re.compile(rf"^{name}\s*\d*$"))


def choose(page, name):
    if (button := page.get_by_role("button", name="Menu")).is_visible():
        button.click()
    follow(page, menu_entry(page, name))


def first_row(page):
    return page.locator("main tbody a").first


def object_to_a_play(page, width, action):
    """Each width takes a play of its own, of a song that the live channel does not add to."""
    choose(page, "Plays")
    page.get_by_label("Search").fill("Low Pass")
    page.wait_for_url(re.compile("q=Low"))
    page.get_by_role("row", name="Carrier Wave").first.wait_for(state="detached")
    see(page, "Accepted")
    rows = page.get_by_role("row").filter(has_text="Accepted").filter(has_not_text="manually")
    follow(page, rows.nth(int(width == PHONE)).get_by_role("link").first)
    see(page, "The clip has three seconds")
    follow(page, control(page, action))
    see(page, "What is wrong?")
    page.get_by_label("What is wrong?").fill("It was another song.")
    follow(page, control(page, "Send to the operator"))
    see(page, "Your claim is with the operator")
    page.get_by_role("heading", name="Is this play wrong?").wait_for()
    expect(control(page, action)).to_have_count(0)


def test_an_artist_follows_airplay_to_the_money_and_opens_claims(visit, width):
    page = visit("artist")
    see(page, "Carrier Wave")
    choose(page, "Airplay")
    see(page, "Make a PDF report")
    choose(page, "Statements")
    follow(page, first_row(page))
    see(page, "Carrier Wave")

    object_to_a_play(page, width, "This is not my song")

    choose(page, "Claims")
    follow(page, control(page, "You missed a play"))
    follow(page, control(page, "Night Frequency"))
    see(page, "How do you know?")
    page.get_by_label("Station").select_option(label="Demo Radio Colombo")
    page.locator("[name=day]").fill("2024-03-04")
    page.locator("[name=start]").fill("06:00" if width == PHONE else "07:00")
    page.get_by_label("How do you know?").fill("We heard it.")
    follow(page, control(page, "Send to the operator"))
    see(page, "You will get the answer by email")
    follow(page, first_row(page))
    follow(page, control(page, "Withdraw the claim"))
    see(page, "Withdrawn")


def test_a_label_looks_over_its_roster_catalogue_and_team(visit):
    page = visit("label")
    see(page, "Rising Edge")
    choose(page, "Songs")
    see(page, "Second Harmonic")
    follow(page, control(page, "Carrier Wave"))
    see(page, "Fundamental Publishing")
    for entry, text in [
        ("Conflicts", "Low Pass"),
        ("Duplicates", "Test Pattern"),
        ("Upload", "Waiting for your go-ahead"),
        ("Statements", "Sine Wave Records"),
        ("Team", "quartet@example.org"),
    ]:
        choose(page, entry)
        see(page, text)


def test_a_station_checks_its_log_and_fees_and_disputes_a_play(visit, width):
    page = visit("station")
    see(page, "Demo FM Yangon")
    choose(page, "Compliance")
    see(page, "Local music")
    follow(page, page.locator("main a[href*='/findings/']").first)
    see(page, "Matched")
    choose(page, "Fees")
    follow(page, first_row(page))
    see(page, "Carrier Wave")

    object_to_a_play(page, width, "Dispute this play")


def press_enter_on(page, target):
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def choose_by_keyboard(page, name):
    if (button := page.get_by_role("button", name="Menu")).is_visible():
        tab_to(page, button)
        page.keyboard.press("Enter")
    press_enter_on(page, menu_entry(page, name))


def test_the_operator_decides_a_claim_by_keyboard(visit, width):
    page = visit("operator")
    see(page, "Demo FM Yangon")
    choose_by_keyboard(page, "Claims")
    see(page, "Granted")
    kind = "Missed play" if width == PHONE else "Not my song"
    row = page.get_by_role("row").filter(has_text=kind).filter(has_text="Open").last
    claim = row.get_by_role("link").get_attribute("href")
    press_enter_on(page, row.get_by_role("link"))
    see(page, "Decision")
    tab_to(page, page.get_by_label("Answer"))
    page.keyboard.type("Heard 1 and 2 side by side.")
    press_enter_on(page, control(page, "Grant, and"))
    # The demo's sample plays follow today's date, so one of the song may lie near the claim.
    if page.get_by_role("button", name="Confirm").is_visible():
        press_enter_on(page, control(page, "Confirm"))
    see(page, "The claim is granted")

    page.goto(claim)
    see(page, "Heard 1 and 2 side by side.")
    outcome = "Accepted Entered manually" if width == PHONE else "Rejected"
    expect(page.locator(".facts")).to_contain_text(outcome)


def test_the_operator_works_the_review_queue_by_keyboard(visit, width):
    def press(key):
        page.wait_for_load_state()
        with page.expect_navigation():
            page.keyboard.press(key)

    def waiting():
        return int(re.search(r"(\d+) waiting", page.locator(".crumbs").inner_text())[1])

    page = visit("operator")
    choose_by_keyboard(page, "Review")
    see(page, "The clip has three seconds")
    first, at_first = page.url, waiting()
    air, master = page.locator("[data-proof] audio"), page.locator("audio[data-master]")
    for key, playing, resting in [("1", air, master), ("2", master, air)]:
        page.keyboard.press(key)
        expect(playing).to_have_js_property("paused", False)
        expect(resting).to_have_js_property("paused", True)

    press("s")
    assert not page.url.startswith(first)
    press("b")
    assert (page.url, waiting()) == (first, at_first)
    key, verdict = ("a", "Accepted") if width == PHONE else ("r", "Rejected")
    press(key)
    see(page, f"{verdict}: ")
    assert waiting() == at_first - 1
    page.goto(first)
    expect(page.locator(".page-head .badge").first).to_have_text(verdict)
