"""The headline, the table of orders and the chart."""

import json
import re

from playwright.sync_api import expect

from tests.page.steps import column, downloaded, give, open_solve, press, quick_plant, two_sites
from tests.service.calls import long_request
from tests.shops import job, request_for


def test_live_progress_and_stop(page, server):
    open_solve(page, server, long_request())
    expect(page.locator("#status")).to_have_text("running")
    expect(page.locator("#convergence")).to_contain_text("s of search")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_have_text("succeeded")


def test_a_chart_of_another_plan_than_the_schedule_is_fetched_again(page, server):
    def of_an_earlier_plan(route):
        gantt = route.fetch().json()
        first, second, *_ = gantt["factories"]
        first["lanes"], second["lanes"] = second["lanes"], first["lanes"]
        route.fulfill(json=gantt)

    page.route("**/gantt", of_an_earlier_plan, times=1)
    open_solve(page, server, quick_plant(), wait=60)
    page.locator(".lanes").first.hover(position={"x": 125, "y": 14})
    expect(page.locator("#pointed")).to_contain_text("4101")


def test_hover_search_keys_and_zoom(page, server):
    open_solve(page, server, quick_plant(), wait=60)
    expect(page.locator("#axis")).to_contain_text("Tue 5 Jan")
    expect(page.locator("#legend")).to_contain_text("off shift")
    north = page.locator(".lanes").first
    north.hover(position={"x": 125, "y": 14})
    expect(page.locator("#pointed")).to_contain_text("4101")
    expect(north.locator(".lit text").first).to_have_text("4101")
    page.mouse.move(0, 0)
    page.get_by_label("Find an order").fill("4130")
    expect(page.locator("#pointed")).to_contain_text("4130, ")
    page.get_by_label("Find an order").fill("")
    north.focus()
    page.keyboard.press("Escape")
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
    give(page, tmp_path / "odd.json")
    page.get_by_label("Time limit, seconds").fill("1")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator(".bars text").first).to_have_text(markup)
    expect(page.locator("#name")).to_have_text(markup)
    expect(page.locator("#order-table")).to_contain_text(str(10**20 + 1))
    column(page, "Order").click()
    press(page, "Re-plan")
    for kind in ("New order", "Machine down", "Report from the floor"):
        press(page, f"+ {kind}")
    assert page.locator("main img").count() == 0
    press(page, "Close")
    assert str(10**20 + 1) in downloaded(page, "JSON", tmp_path).read_text()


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
    expect(page.locator("#pointed")).to_contain_text("processing 1 h")


def test_the_late_orders_come_first_and_the_table_sorts_and_filters(page, server):
    request = two_sites()
    request["problem"]["jobs"][3]["release"] = 2880 + 3000
    open_solve(page, server, request, wait=60)
    expect(page.locator("#lateness")).to_contain_text("2 of 4 orders are late, by up to 2 d 2 h")
    expect(column(page, "Order")).to_have_text([*"DCAB"])
    expect(column(page, "If made next")).to_have_text(["no less late", "could be on time", "", ""])
    for typed, found in {
        "> 0": "DC",
        "> 5": "D",
        "<= 60 min": "CAB",
        "> 2 D 3 h": "",
        "> 2 days": "D",
        "": "DCAB",
    }.items():
        page.get_by_label("Filter by Late by").fill(typed)
        expect(column(page, "Order")).to_have_text([*found])
    page.get_by_label("Filter by Site").fill("> 5")
    expect(page.locator("#count")).to_have_text("4 orders; Site has no numbers to compare")
    press(page, "Show all")
    press(page, "Order")
    press(page, "Order")
    expect(column(page, "Order")).to_have_text([*"DCBA"])
    page.get_by_label("Which orders").select_option("late")
    page.get_by_label("Of which site").select_option("north")
    expect(column(page, "Order")).to_have_text(["C"])
    expect(page.locator(".dimmed .lit text")).to_have_text(["C", "C"])
    column(page, "Order").click()
    press(page, "Make next")
    expect(page.locator("#effect")).to_contain_text("Now on time: C")
    expect(page.get_by_label("Which orders")).to_have_value("late")
    expect(column(page, "Order")).to_contain_text(["C"])
    press(page, "Show all")
    page.get_by_label("Find an order").fill("bcm")
    expect(column(page, "Order")).to_have_text(["B"])
    expect(page.locator("#pointed")).to_contain_text("customer: Bcme")


def test_finding_goes_by_whole_words_and_numbers_sort_and_filter_as_numbers(page, server):
    notes = {
        "A": ("Desk 120", "M\u00fcller", "10,5"),
        "B": ("Desk 1200", "Acme", "9,75"),
        "C": ("Desk 120 oak", "Acme Ltd", "9,8"),
    }
    jobs = [job(name, metadata=dict(zip(("item", "customer", "kg"), own, strict=True))) for name, own in notes.items()]
    open_solve(page, server, request_for(*jobs), wait=60)
    press(page, "kg")
    expect(column(page, "Order")).to_have_text([*"BCA"])
    for text, found in {
        "desk 120": "CA",
        "acme  Desk": "BC",
        "120 acme": "C",
        "desk 12": "BCA",
        "muller": "A",
        "(": "",
    }.items():
        page.get_by_label("Find an order").fill(text)
        expect(column(page, "Order")).to_have_text([*found])
    press(page, "Show all")
    page.get_by_label("Filter by kg").fill("> 9,75")
    expect(column(page, "Order")).to_have_text([*"CA"])
    page.get_by_label("Filter by customer").press_sequentially("acme")
    expect(column(page, "Order")).to_have_text(["C"])


def test_table_and_chart_follow_each_other_in_a_long_list(page, server):
    request = request_for(*(job(f"J{number}", [10], 10) for number in range(300)))
    plan = {"F1": [f"J{number}" for number in range(300)]}
    open_solve(page, server, {**request, "options": {"initial_plan": plan, "keep_plan": True}}, wait=60)
    column(page, "Order").nth(2).click()
    expect(page.locator("#pointed")).to_contain_text("J2 · no. 3")
    page.locator(".lanes").press("End")
    chosen = page.locator("#order-table [aria-selected=true]")
    expect(chosen).to_contain_text("J299")
    expect(chosen).to_be_in_viewport()


def test_each_mark_is_drawn_and_in_the_legend(page, server):
    request = two_sites()
    request["problem"]["now"] = 5
    request["problem"]["factories"][1] |= {"available_at": 20, "down": [{"from": 200, "to": 210}]}
    open_solve(page, server, request, wait=60)
    marks = {"due": "due date", "late": "late", "frozen": "frozen", "down": "down", "now": "now"}
    for style, name in (marks | {"unavailable": "not yet available"}).items():
        expect(page.locator("#legend").get_by_text(name, exact=True)).to_be_visible()
        sizes = page.locator(f".lanes .{style}").evaluate_all("all => all.map((one) => one.getBBox().height)")
        assert max(sizes) > 0, style


def test_load_is_a_share_of_the_whole_plan(page, server):
    open_solve(page, server, two_sites(), wait=60)
    expect(page.locator(".lanes").nth(1).get_by_text("%")).to_have_text(["25%", "25%"])


def test_it_fits_a_phone(page, server):
    page.set_viewport_size({"width": 390, "height": 800})
    open_solve(page, server, quick_plant(), wait=60)
    assert len(re.findall(r"\d\d:\d\d|Jan", page.locator("#axis").text_content())) > 3
    column(page, "Order").first.click()
    press(page, "Later")
    expect(page.locator("#effect, #refusal").locator("visible=true")).to_be_visible()
    plot = page.locator(".lanes.paled").bounding_box()
    assert 0 <= plot["y"] <= page.locator("#editor").bounding_box()["y"] - plot["height"]
    due = column(page, "Due").first.bounding_box()
    assert due["x"] + due["width"] < 390
    press(page, "Discard")
    press(page, "Re-plan")
    press(page, "+ New order")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("link", name="All plans").click()
    give(page, {"name": "j.csv", "mimeType": "", "buffer": b"id,a,b,c,d,e,assembly\nA,1,2,3,4,5,6"})
    expect(page.locator("#sheets")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
