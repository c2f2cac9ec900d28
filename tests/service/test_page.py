"""The planner's page in a real Chromium."""

import json
import re
import shutil

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.servers import Server
from tests.service.calls import long_request, submit
from tests.shops import EXAMPLES, example, job, request_for

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=installed)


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


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=name).click()
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def open_solve(page, server, request, **parameters):
    page.goto(f"{server.url}/#{submit(server.http, request, **parameters).removeprefix('/v1')}")
    expect(page.locator("#chart")).to_be_visible()


def test_from_the_template_to_dispatch_lists(page, server, tmp_path):
    page.goto(server.url)
    page.set_input_files("#files", downloaded(page, "template", tmp_path))
    expect(page.locator("#reading")).to_contain_text("taken as machines: paint, press")
    page.get_by_label("Time limit, seconds").fill("2,5")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#status")).to_have_text("succeeded")
    expect(page.locator("#figures")).to_contain_text("Mon 4 Jan")
    sheets = openpyxl.load_workbook(downloaded(page, "Dispatch lists", tmp_path)).sheetnames
    assert sheets[:5] == ["Summary", "north", "south", "Orders", "north paint"]
    assert "A-004" in downloaded(page, "SVG", tmp_path).read_text()
    page.get_by_role("link", name="All solves").click()
    expect(page.locator("#solves tbody tr").first).to_contain_text("week 1")


def test_errors_appear_beside_the_input(page, server, tmp_path):
    (tmp_path / "jobs.csv").write_text("job;saw;assembly\nA;1;2\nB;3;soon\n")
    page.goto(server.url)
    page.set_input_files("#files", tmp_path / "jobs.csv")
    expect(page.locator("#faults")).to_contain_text("jobs.csv, row 3, column C: job B's assembly time must be a time")
    page.set_input_files("#files", [EXAMPLES / name for name in ("jobs.csv", "setups-paint.csv")])
    expect(page.locator("#reading")).to_contain_text("taken as the setups of paint")
    expect(page.locator("#faults")).to_be_hidden()


def test_live_progress_and_stop(page, server):
    open_solve(page, server, long_request())
    expect(page.locator("#status")).to_have_text("running")
    expect(page.locator("#convergence")).to_contain_text("s of search")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_have_text("succeeded")


def test_hover_search_keys_and_zoom(page, server):
    open_solve(page, server, example("plant.json"), wait=60)
    expect(page.locator("#axis")).to_contain_text("Tue 5 Jan")
    expect(page.locator("#legend")).to_contain_text("off shift")
    north = page.locator(".lanes").first
    north.hover(position={"x": 125, "y": 14})
    expect(page.locator("#pointed")).to_contain_text("4101")
    expect(north.locator(".lit text").first).to_have_text("4101")
    page.mouse.move(0, 0)
    page.get_by_label("Find a job").fill("4130")
    expect(page.locator("#pointed")).to_contain_text("4130, ")
    page.get_by_label("Find a job").fill("")
    north.focus()
    for key in ("ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#pointed")).to_contain_text("no. 2 in north")
    page.keyboard.press("+")
    expect(page.locator("#pan")).to_be_enabled()
    page.keyboard.press("0")
    expect(page.locator("#pan")).to_be_disabled()


def test_users_text_stays_text(page, server, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    request = request_for(
        job(markup, family="__proto__", metadata={"n": 10**20 + 1}), factories=[{"id": markup}], machines=[markup]
    )
    (tmp_path / "odd.json").write_text(json.dumps({"name": markup, **request}), encoding="utf-16")
    page.goto(server.url)
    page.set_input_files("#files", tmp_path / "odd.json")
    page.get_by_label("Time limit, seconds").fill("1")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator(".bars text").first).to_have_text(markup)
    expect(page.locator("#name")).to_have_text(markup)
    assert page.locator("main img").count() == 0
    assert str(10**20 + 1) in downloaded(page, "JSON", tmp_path).read_text()


def test_it_asks_for_a_key(page, tmp_path):
    with Server(tmp_path, api_keys="open-sesame") as server:
        page.goto(server.url)
        for key in ("wrong", "open-sesame"):
            expect(page.locator("#key-refused")).to_be_visible(visible=key != "wrong")
            page.locator("#key").fill(key)
            page.keyboard.press("Enter")
        page.get_by_label("Or an example").select_option("paper")
        page.get_by_role("button", name="Solve").click()
        expect(page.locator("#figures")).to_contain_text("31 min")
        assert "J5" in downloaded(page, "CSV", tmp_path).read_text()


def test_the_reference_renders(page, server):
    page.goto(f"{server.url}/docs")
    expect(page.get_by_text("Submit Solve")).to_be_visible()


def test_late_orders_are_counted(page, server):
    open_solve(page, server, request_for(job("A", [10], 5, due=15), job("B", [10], 5, due=20)), wait=60)
    expect(page.locator("#figures")).to_contain_text("1, by up to 5")
    expect(page.locator("#figures")).to_contain_text("First goal: tardiness")


def test_a_bar_gives_way_to_a_pause(page, server):
    factory = {
        "id": "F1",
        "calendar": {"timezone": "Asia/Tokyo"},
        "machines": {"M1": {"down": [{"from": 30, "to": 70}]}},
    }
    open_solve(
        page,
        server,
        request_for(job("A", [60], 0), factories=[factory], calendar={"start": "2027-01-04T00:00"}),
        wait=60,
    )
    expect(page.locator("#legend")).to_contain_text("down")
    expect(page.locator(".factory h2")).to_contain_text("10:40 (Asia/Tokyo)")
    expect(page.locator(".bars text")).to_have_text(["A", "A"])
    page.locator(".lanes").hover(position={"x": 125, "y": 14})
    expect(page.locator("#pointed")).to_contain_text("processing 60 min")
