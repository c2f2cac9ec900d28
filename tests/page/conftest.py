"""A real Chromium. A page may log no error, and ask no other host."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)
_NO_GRAPHICS_CARD = ["--disable-gpu", "--disable-software-rasterizer"]  # Chromium would emulate one, slowly


@pytest.fixture(scope="session")
def browser():
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=installed, args=_NO_GRAPHICS_CARD)


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1400, "height": 900}, timezone_id="America/Los_Angeles")
    page, errors, hosts = context.new_page(), [], set()
    page.on("pageerror", lambda error: errors.append(error))
    page.on(
        "console",
        lambda message: message.type == "error" and "status of 4" not in message.text and errors.append(message),
    )
    page.on("request", lambda request: hosts.update(re.findall(r"^https?://([^:/]+)", request.url)))
    yield page
    context.close()
    assert (errors, hosts) == ([], {"127.0.0.1"})
