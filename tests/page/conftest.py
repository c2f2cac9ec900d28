"""A real Chromium, or with BROWSER=firefox a real Firefox. A page may log no error, and ask no other host."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.page.steps import plan_link, set_clock

expect.set_options(timeout=60_000)
_NO_GRAPHICS_CARD = ["--disable-gpu", "--disable-software-rasterizer"]  # Chromium would emulate one, slowly
_FAILED_CALL = re.compile("status of 4|net::ERR_FAILED")  # which the browser itself logs


def _installed(*names):
    return next(filter(None, map(shutil.which, names)), None)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        if os.environ.get("BROWSER") == "firefox":
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=_installed("firefox", "firefox-esr"))
        else:
            program = _installed("chromium", "chromium-browser", "google-chrome")
            yield playwright.chromium.launch(executable_path=program, args=_NO_GRAPHICS_CARD)


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1400, "height": 900}, timezone_id="America/Los_Angeles")
    page, errors, hosts = context.new_page(), [], set()
    set_clock(page, "2026-12-28T12:00Z")  # before the examples' plans begin
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: line.type == "error" and not _FAILED_CALL.search(line.text) and errors.append(line))
    page.on("request", lambda request: hosts.update(re.findall(r"^https?://([^:/]+)", request.url)))
    page.on("dialog", lambda dialog: dialog.accept())
    yield page
    context.close()
    assert (errors, hosts) == ([], {"127.0.0.1"})


@pytest.fixture
def plan_name(request, server):
    """Of a live plan that is gone after the test. It has characters that an address must escape."""
    name = f"Plan #{request.node.originalname[5:20]} & 100%+"
    yield name
    server.http.delete(plan_link(name))
