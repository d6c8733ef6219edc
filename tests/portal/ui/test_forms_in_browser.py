"""Forms sent twice and forms left open, in Chromium."""

import re
from urllib.parse import parse_qs

from playwright.sync_api import expect

from tests.browser import PHONE, browsing, faults_of


def reload_for_a_token(page):
    page.goto("/account/tokens/")
    page.get_by_label("Name").fill("Playout")
    page.keyboard.press("Enter")
    token = page.get_by_text(re.compile(r"airtally_\w{48}")).first.inner_text()
    page.reload()
    expect(page.get_by_text(token).first).to_be_visible()


def choose_between_two_names(page, other):
    for each in (page, other):
        each.goto("/stations/")
        each.get_by_role("link", name="Radio One").click()
        each.get_by_role("link", name="Edit").click()
    other.get_by_label("Name").fill("Radio Uno")
    other.get_by_label("Time zone").select_option("Asia/Yangon")
    other.get_by_role("button", name="Save").click()
    other.get_by_text("The station is saved.").wait_for()
    page.get_by_label("Name").fill("Radio 1")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("radio", name="Saved meanwhile Radio Uno")).to_be_visible()
    page.get_by_role("radio", name="Yours, as below Radio 1").check()
    assert faults_of(page) == []
    page.get_by_role("button", name="Save").dblclick()
    expect(page.get_by_role("heading", level=1)).to_have_text("Radio 1")
    expect(page.locator(".lead")).to_have_text("Asia/Yangon")
    expect(page.get_by_role("status")).to_have_text(["The station is saved."])


def press_a_button_of_htmx(page):
    def press():
        with page.expect_request_finished(lambda request: request.method == "POST") as sent:
            page.get_by_role("button", name="Test this source").click()
        expect(page.get_by_role("button", name="Test this source")).to_be_enabled()
        (key,) = parse_qs(sent.value.post_data)["submission"]
        return key

    page.clock.install(time=0)
    page.goto("/channels/add/")
    page.get_by_label("Source", exact=True).fill("no source")
    page.clock.pause_at(3600)
    first, double_tap = press(), press()
    page.clock.run_for(2000)
    assert first == double_tap != press()


def test_a_reload_makes_no_second_token_and_an_old_form_undoes_nothing(airtally):
    airtally("user", "add", "operator@example.org", "--role", "operator")
    airtally("channel", "add", "Radio One")
    with airtally.serving("web") as server, browsing(server) as visit:
        page = visit("operator", PHONE)
        reload_for_a_token(page)
        expect(page.get_by_role("button", name="Revoke")).to_have_count(1)
        choose_between_two_names(page, visit("operator"))
        press_a_button_of_htmx(page)
