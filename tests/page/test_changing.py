"""Moving orders, re-planning and comparing."""

import re

from playwright.sync_api import expect

from tests.page.steps import column, open_solve, press, quick_plant, stored, two_sites
from tests.service.calls import submit
from tests.shops import job, request_for


def drag(page, name, site, x):
    """By its part's bar, to a share of another site's width."""
    page.locator(".lanes").last.scroll_into_view_if_needed()
    bar = page.locator(".bars text").get_by_text(name, exact=True).first.bounding_box()
    target = page.locator(".lanes").nth(site).bounding_box()
    page.mouse.move(bar["x"] + 2, bar["y"] + 5)
    page.mouse.down()
    page.mouse.move(target["x"] + x * target["width"], target["y"] + 20, steps=3)
    page.mouse.up()


def plan_of(page, server):
    expect(page.locator("#status")).to_have_text("succeeded")
    return ["".join(factory["sequence"]) for factory in stored(page, server, "schedule")["factories"]]


def test_drag_see_undo_and_keep(page, server):
    open_solve(page, server, two_sites(), wait=60)
    for _ in range(2):
        page.keyboard.press("Control+z")
        expect(page.locator("#lateness")).to_contain_text("1 of 4 orders is late, by 1 h")
        drag(page, "C", 1, 0.08)
        expect(page.locator("#effect")).to_contain_text("C is now no. 1 in south. Late orders: \u22121.")
        expect(page.locator("#effect")).to_contain_text("Of the others, 1 order ends later")
        expect(page.locator("#lateness")).to_have_text("Every order is on time")
    expect(page.get_by_role("button", name="CSV")).to_be_disabled()
    page.get_by_role("link", name="All solves").click()
    page.keyboard.press("Control+z")
    page.go_back()
    page.get_by_role("button", name="Keep this plan").dblclick()
    expect(page.locator("#name")).to_contain_text("(edited)")
    assert plan_of(page, server) == ["AB", "CD"]
    expect(page.locator("#comparison")).to_contain_text("To another site (1): C")
    assert len(server.http.get("/v1/solves?name=Plan (edited)").json()["items"]) == 1


def test_make_next_goes_to_the_site_that_saves_the_order(page, server):
    request = two_sites()
    request["problem"]["jobs"][2]["due"] = 120
    open_solve(page, server, request, wait=60)
    page.get_by_role("cell", name="could be on time").click()
    press(page, "Make next")
    expect(page.locator("#effect")).to_contain_text("C is now no. 1 in south")


def test_news_is_on_one_clock_and_an_overdue_order_keeps_its_date(page, server):
    factories = [{"id": "west", "calendar": {"timezone": "America/New_York"}}]
    calendar = {"start": "2027-01-04T06:00", "timezone": "Europe/Oslo"}
    request = request_for(job("A", [600], 0, due="2026-12-21T12:00"), factories=factories, calendar=calendar)
    open_solve(page, server, request, wait=60)
    expect(page.locator("#lateness")).to_contain_text("by 14 d 4 h")
    expect(page.locator("#order-table")).to_contain_text("Mon 21 Dec 06:00")
    press(page, "Re-plan")
    press(page, "+ Machine down")
    page.get_by_label("Until").fill("2027-01-04T11:00")
    page.get_by_label("Now, in Europe/Oslo").fill("2027-01-04T10:00")
    press(page, "Make the new plan")
    expect(page.locator("#comparison")).to_contain_text("1 h later")
    (pause,) = stored(page, server, "gantt")["factories"][0]["lanes"][0]["down"]
    assert (pause["start"], pause["end"]) == (240, 300)


def test_lateness_in_working_time_is_also_given_by_the_clock(page, server):
    request = request_for(job("A", [600], 0, due="2026-12-21T12:00"), calendar={"start": "2027-01-04T06:00"})
    open_solve(page, server, request, wait=60)
    expect(page.locator("#lateness")).to_contain_text("by 10 h (14 d 4 h by the clock)")


def test_a_move_that_is_not_allowed_says_why(page, server):
    open_solve(page, server, two_sites(), wait=60)
    for move, why in (
        (("A", 1, 0.08), "it is frozen"),
        (("C", 0, 0.08), "cannot go before A"),
        (("B", 1, 0.08), "may not be made in south"),
        (("C", 1, 0.9), "the forbidden changeover from y (job D) to x (job C)"),
    ):
        drag(page, *move)
        expect(page.locator("#refusal")).to_contain_text(why)
    expect(page.get_by_role("button", name="Undo")).to_be_hidden()


def test_move_by_keys_and_improve_with_an_order_held(page, server):
    request = two_sites()
    del request["problem"]["setups"]
    request["problem"]["jobs"][3]["at"] = {"south": {"assembly": 1}}
    open_solve(page, server, request, wait=60)
    page.locator(".lanes").nth(1).focus()
    for key in ("ArrowRight", "Shift+ArrowUp", "Shift+ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#effect")).to_contain_text("D is now no. 3 in north")
    press(page, "Improve, holding 1")
    expect(page.locator("#name")).to_contain_text("(improved)")
    assert plan_of(page, server) == ["ABD", "C"]


def test_a_replan_with_each_kind_of_news_is_shown_against_its_parent(page, server):
    open_solve(page, server, quick_plant(), wait=60)
    waiting = sorted(stored(page, server, "schedule")["jobs"], key=lambda job: -job["start"])
    press(page, "Re-plan")
    page.get_by_label("Now, in Europe/Oslo").fill("2027-01-04T15:00")
    times = {"paint, min": "90", "press, min": "1,5", "weld, min": "-", "assembly, min": "soon"}
    news = {
        "New order": {"Order": "RUSH", **times, "Family on paint": "red", "Due": "2027-01-06T12:00"},
        "Cancelled order": {"Order": waiting[0]["id"]},
        "Late material": {"Order": waiting[1]["id"], "Material arrives": "2027-01-11T06:00"},
        "Machine down": {"Until": "2027-01-04T17:00"},
    }
    for kind, fields in news.items():
        press(page, f"+ {kind}")
        for label, value in fields.items():
            page.locator("#news fieldset").last.get_by_label(label, exact=True).fill(value)
    site, machine = page.locator("#news fieldset select").all()
    site.select_option("south")
    machine.select_option(label="press")
    press(page, "Make the new plan")
    expect(page.locator("#news-faults")).to_contain_text("assembly, min must be a plain number")
    page.get_by_label("assembly, min").fill("30")
    press(page, "Make the new plan")
    for words in ("New (1): RUSH", f"No longer planned (1): {waiting[0]['id']}", "finished since", "Mon 11 Jan"):
        expect(page.locator("#comparison")).to_contain_text(words)
    problem = stored(page, server, "request")["problem"]
    assert problem["jobs"][-1]["processing"] == [90, 1.5, None]
    pauses = problem["factories"][1]["machines"]["press"]["down"]
    assert sorted(pause["from"][:13] for pause in pauses) == ["2027-01-04T15", "2027-01-05T06"]


def test_any_two_solves_are_compared(page, server):
    other = two_sites()
    other["options"]["initial_plan"]["north"] = [*"ACB"]
    link = submit(server.http, other, wait=60)
    open_solve(page, server, two_sites(), wait=60)
    page.get_by_label("Compare with").select_option(link.rpartition("/")[2])
    for words in ("Now late (1): C", "Now on time (1): B", "To another place in line (1)"):
        expect(page.locator("#comparison")).to_contain_text(words)
    page.get_by_label("Which orders").select_option("shifted")
    expect(column(page, 9)).to_have_text([re.compile("ends 1 h later"), re.compile("ends 1 h earlier")])
    server.http.delete(link)
    page.reload()
    expect(page.locator("#comparison")).to_contain_text("may have expired or been deleted")
