"""Moving orders, and comparing plans."""

import re

from playwright.sync_api import expect

from tests.page.steps import choose, column, lose_answers, open_solve, press, stored, two_sites
from tests.service.calls import long_request, submit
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
    page.get_by_role("link", name="All plans").click()
    page.keyboard.press("Control+z")
    page.go_back()
    page.get_by_role("button", name="Keep this plan").dblclick()
    expect(page.locator("#name")).to_contain_text("(edited)")
    assert plan_of(page, server) == ["AB", "CD"]
    expect(page.locator("#comparison")).to_contain_text("To another site (1): C")
    parent = server.http.get(f"/v1{page.url.partition('#')[2]}").json()["parent"]
    assert len(server.http.get(f"/v1/solves?parent={parent}").json()["items"]) == 1


def test_make_next_goes_to_the_site_that_saves_the_order(page, server):
    request = two_sites()
    request["problem"]["jobs"][2]["due"] = 120
    open_solve(page, server, request, wait=60)
    page.get_by_role("cell", name="could be on time").click()
    press(page, "Make next")
    expect(page.locator("#effect")).to_contain_text("C is now no. 1 in south")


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
        (("C", 1, 0.9), "the forbidden changeover from y (order D) to x (order C)"),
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

    choose(page, "D")
    page.get_by_label("Hold at its site").uncheck()
    choose(page, "C")
    page.get_by_label("Hold at its site").check()
    press(page, "Keep this plan")
    expect(page.locator("#name")).to_contain_text("(edited)")
    assert [one.get("held_in") for one in stored(page, server, "request")["problem"]["jobs"]] == [
        None,
        None,
        "south",
        None,
    ]
    choose(page, "C")
    expect(page.get_by_label("Hold at its site")).to_be_checked()


def test_keys_step_over_a_forbidden_place_and_site(page, server):
    jobs = [job(name, [60], 0, family=name.lower(), factories=["one", "three"]) for name in "ABC"]
    setups = [{"rules": [{"from": "a", "to": "c", "time": "never"}], "default": 0}]
    options = {"initial_plan": {"one": [*"ABC"]}, "keep_plan": True}
    factories = [{"id": name} for name in ("one", "two", "three")]
    open_solve(page, server, request_for(*jobs, factories=factories, setups=setups, options=options), wait=60)
    choose(page, "C")
    for key, place in ("Shift+ArrowLeft", "no. 1 in one"), ("Shift+ArrowDown", "no. 1 in three"):
        page.locator(".lanes").first.press(key)
        expect(page.locator("#effect")).to_contain_text(f"C is now {place}")


def test_moves_outlast_a_reload_and_a_cancelled_search_and_keep_waits_for_no_worker(page, server):
    open_solve(page, server, two_sites(), wait=60)
    busy = [submit(server.http, long_request()) for _ in range(2)]
    drag(page, "C", 1, 0.08)
    expect(page.locator("#effect")).to_be_visible()
    page.reload()
    press(page, "Improve, holding 1")
    press(page, "Cancel")
    page.get_by_role("link", name="Go back to them").click()
    expect(page.locator("#lateness")).to_have_text("Every order is on time")
    parent = page.url.rpartition("/")[2]
    lose_answers(page, "/edit", times=1)
    press(page, "Keep this plan")
    expect(page.locator("#name")).to_contain_text("(edited)")
    assert plan_of(page, server) == ["AB", "CD"]
    assert len(server.http.get(f"/v1/solves?parent={parent}&status=succeeded").json()["items"]) == 1
    assert [server.http.delete(link).status_code for link in busy] == [204, 204]


def test_any_two_solves_are_compared(page, server):
    other = two_sites()
    other["options"]["initial_plan"]["north"] = [*"ACB"]
    link = submit(server.http, other, wait=60)
    open_solve(page, server, two_sites(), wait=60)
    page.get_by_label("Compare with").select_option(link.rpartition("/")[2])
    for words in ("Now late (1): C", "Now on time (1): B", "To another place in line (1)"):
        expect(page.locator("#comparison")).to_contain_text(words)
    page.get_by_label("Which orders").select_option("shifted")
    expect(column(page, "Change")).to_have_text([re.compile("ends 1 h later"), re.compile("ends 1 h earlier")])
    server.http.delete(link)
    page.reload()
    expect(page.locator("#comparison")).to_contain_text("may have expired or been deleted")


def test_the_comparison_and_the_headline_mix_no_orders_up(page, server):
    """A is later in working time, and B by the clock. C ends last, but only one of the plans has it."""
    calendar = {"start": "2027-01-04T06:00", "shifts": [{"days": ["mon"], "from": "06:00", "to": "22:00"}]}
    jobs = [job("B", [60], 0, due="2026-12-21T12:00"), job("A", [240], 0, due=60)]
    options = {"initial_plan": {"F1": [*"BAC"]}, "keep_plan": True}
    other = submit(server.http, request_for(*jobs, calendar=calendar, options=options), wait=60)
    open_solve(page, server, request_for(*jobs, job("C", [60], 0), calendar=calendar, options=options), wait=60)
    expect(page.locator("#lateness")).to_contain_text("by up to 4 h for A;")
    page.get_by_label("Compare with").select_option(other.rpartition("/")[2])
    expect(page.locator("#comparison tr", has_text="Last order done")).to_have_text(
        re.compile("(Mon 4 Jan 11:00){2}none")
    )
