"""Chromium, signed in to a real server. A console error on any page fails the test."""

import shutil
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.installation import PASSWORD

PATIENCE_MS = 300_000  # the first task may have to compile the engine
DESKTOP, PHONE = 1280, 360


@contextmanager
def browsing(server, timeout_ms=PATIENCE_MS):
    """Yields `visit(role)`, a page on which ROLE@example.org has signed in. Phones are dark."""
    errors = []

    def visit(role, width=DESKTOP, password=PASSWORD):
        page = browser.new_page(
            base_url=server.url,
            viewport={"width": width, "height": 800},
            color_scheme="dark" if width == PHONE else "light",
        )
        page.set_default_timeout(timeout_ms)
        page.on("pageerror", lambda error: errors.append(f"{page.url}: {error}"))
        page.on("console", lambda say: say.type == "error" and errors.append(f"{page.url}: {say}"))
        page.goto("/")
        page.get_by_label("Email").fill(f"{role}@example.org")
        page.get_by_label("Password").fill(password)
        page.keyboard.press("Enter")
        page.wait_for_url("/")
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield visit
    assert errors == []


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def faults_of(page):
    """Sideways scroll, and what axe-core finds serious or critical."""
    page.wait_for_load_state()
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return ["scrolls sideways"] * scrolls_sideways(page) + [
        f"{violation['id']}: {node['html'][:200]}"
        for violation in found
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]


def tab_to(page, control):
    """Reaches a control as someone without a mouse does."""
    control.wait_for()
    element = control.element_handle()
    for _ in range(150):
        if element.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {control}")
