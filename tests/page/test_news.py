"""The form for news."""

import re

import pytest
from playwright.sync_api import expect

from tests.page.steps import (
    choose,
    fill,
    last_item,
    lose_answers,
    open_solve,
    press,
    quick_plant,
    replanned,
    set_clock,
    stored,
    tell,
    two_sites,
)
from tests.shops import job, request_for

DAYS = {
    "start": "2027-01-04T06:00",
    "timezone": "Europe/Oslo",
    "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}],
}


def open_news(page, server, request, now=None):
    open_solve(page, server, request, wait=60)
    press(page, "Re-plan")
    if now:
        fill(page.locator("#news"), Now=now)


def pauses_of(page, server):
    lane = stored(page, server, "gantt")["factories"][0]["lanes"][0]
    return [(pause["start_at"][8:16], pause["end_at"][8:16]) for pause in lane["down"]]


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
    page.locator("#news").get_by_label("Now, in Europe/Oslo").fill("2027-01-04T10:00")
    press(page, "Make the new plan")
    expect(page.locator("#comparison")).to_contain_text("1 h later")
    (pause,) = stored(page, server, "gantt")["factories"][0]["lanes"][0]["down"]
    assert (pause["start"], pause["end"]) == (240, 300)


def test_a_replan_with_news_of_orders_is_shown_against_its_parent(page, server):
    open_news(page, server, quick_plant(), "2027-01-04T15:00")
    waiting = [one["id"] for one in sorted(stored(page, server, "schedule")["jobs"], key=lambda job: -job["start"])]
    times = {"paint": "90", "press": "1,5", "weld": "-", "assembly": "30", "Family on paint": "red"}
    tell(page, "New order", Order="RUSH", **times, Due="2027-01-04T15:10", south=True)
    tell(page, "Cancelled order", Order=waiting[0])
    tell(page, "Late material", Order=waiting[1], Material="2027-01-11T06:00")
    tell(page, "Changed order", Order=waiting[1], Due="2027-01-29T12:00")
    tell(page, "Machine down", Site="south", Machine="press", Until="2027-01-04T17:00")
    problem = replanned(page, server)
    for words in ("New (1): RUSH", f"No longer planned (1): {waiting[0]}", "finished since", "Mon 11 Jan"):
        expect(page.locator("#comparison")).to_contain_text(words)
    expect(page.locator("#comparison p", has_text="Now late")).to_contain_text("RUSH")
    jobs = {one["id"]: one for one in problem["jobs"]}
    assert (jobs["RUSH"]["processing"], jobs["RUSH"]["factories"]) == ([90, 1.5, None], ["south"])
    assert [jobs[waiting[1]][field][:13] for field in ("release", "due")] == ["2027-01-11T06", "2027-01-29T12"]
    pauses = problem["factories"][1]["machines"]["press"]["down"]
    assert sorted(pause["from"][:13] for pause in pauses) == ["2027-01-04T15", "2027-01-05T06"]


def test_all_faults_show_at_once_at_their_fields_in_a_planners_words_and_go_with_their_cause(page, server):
    open_news(page, server, two_sites(), "70")
    tell(page, "New order", Order="A", M1="soon", assembly="1,250")
    tell(page, "Late material", Order="Q")
    press(page, "Make the new plan")
    faults = page.locator(".field:has([aria-invalid]) .fault")
    expect(faults).to_contain_text(
        ["There is an order A", 'and not "soon"', 'and not "1,250"', "no order Q", "fill this in"]
    )
    fill(last_item(page), Order="B", Material="500")
    expect(faults).to_have_count(3)
    page.get_by_role("button", name="Remove").first.click()
    press(page, "Make the new plan")
    words = (
        "^Order B.* its material's arrival cannot be later; if the floor did otherwise, add a report from the floor$"
    )
    expect(page.locator(".field:has-text('Material arrives') .fault")).to_have_text(re.compile(words))
    tell(page, "Report from the floor", Order="B", Nothing=True)
    assert next(one for one in replanned(page, server)["jobs"] if one["id"] == "B")["release"] == 500


def test_the_form_covers_nothing_and_outlasts_escape_back_a_reload_and_lost_answers(page, server):
    page.goto(server.url)
    open_news(page, server, two_sites(), "30")
    tell(page, "New order", Order="E", M1="5", assembly="5")
    form, table = (page.locator(part).bounding_box() for part in ("#news", "#orders"))
    assert table["x"] + table["width"] <= form["x"]
    page.keyboard.press("Escape")
    expect(page.locator("#news")).to_be_hidden()
    page.evaluate("history.back()")  # Playwright's own would wait for ever in Firefox
    expect(page.locator("#home")).to_be_visible()
    page.evaluate("history.forward()")
    expect(last_item(page).get_by_label("Order", exact=True)).to_have_value("E")
    page.reload()
    expect(page.locator("#news").get_by_label("Now, min")).to_have_value("30")
    parent = page.url.rpartition("/")[2]
    lose_answers(page, "/replan", times=4)
    press(page, "Make the new plan")
    expect(page.locator("#news [data-part=faults]")).to_contain_text("nothing will be made twice")
    assert replanned(page, server)["jobs"][-1]["id"] == "E"
    assert len(server.http.get(f"/v1/solves?parent={parent}").json()["items"]) == 1

    page.evaluate("history.back()")  # as from an old bookmark
    expect(page.locator("#standing")).to_contain_text("A newer plan has been made from this one")
    press(page, "Re-plan")
    expect(page.locator("#news fieldset")).to_have_count(0)
    press(page, "Make the new plan")
    expect(page.locator("#news .fault")).to_contain_text("take your news to the newest plan")


@pytest.mark.parametrize(
    ("clock", "now"), [("2027-01-04T08:30:20Z", "2027-01-04T09:30"), ("2027-02-01T08:00Z", "2027-02-01T09:00")]
)
def test_now_is_the_plants_clock_also_after_the_plans_end(page, server, clock, now):
    set_clock(page, clock)
    open_news(page, server, request_for(job("A", [600], 0), calendar=DAYS))
    expect(page.locator("#news").get_by_label("Now, in")).to_have_value(now)
    expect(page.locator("#news").get_by_text("the plan has ended")).to_be_visible(visible=now > "2027-02")


def test_pauses_are_listed_and_a_breakdowns_true_end_replaces_the_old_one(page, server):
    service = {"id": "F1", "machines": {"M1": {"down": [{"from": "2027-01-05T08:00", "to": "2027-01-05T09:00"}]}}}
    open_news(page, server, request_for(job("A", [900], 0), factories=[service], calendar=DAYS), "2027-01-04T07:00")
    tell(page, "Machine down", Until="2027-01-04T13:00")
    replanned(page, server)
    press(page, "Re-plan")
    fill(page.locator("#news"), Now="2027-01-04T08:00")
    listed = ["M1 in F1, Mon 4 Jan 07:00 to Mon 4 Jan 13:00", "M1 in F1, Tue 5 Jan 08:00 to Tue 5 Jan 09:00"]
    expect(page.locator("[data-part=pauses] li")).to_contain_text(listed)
    tell(page, "Machine down", Until="2027-01-04T10:00")
    press(page, f"Change: {listed[1]}")
    fill(last_item(page), From="2027-01-05T11:00", Until="2027-01-05T12:00")
    replanned(page, server)
    assert pauses_of(page, server) == [("04T07:00", "04T10:00"), ("05T11:00", "05T12:00")]

    press(page, "Re-plan")
    fill(page.locator("#news"), Now="2027-01-04T09:00")
    tell(page, "Repair")
    page.get_by_role("button", name="Call off").click()
    tell(page, "Extra shift", Day="2027-01-04", From="14:00", Until="16:00")
    replanned(page, server)
    assert pauses_of(page, server) == [("04T07:00", "04T09:00")]
    expect(page.locator("#figures")).to_contain_text("Tue 5 Jan 13:00")  # 1 + 7 hours on Monday, and 7 on Tuesday


def test_a_report_begins_as_the_plan_and_a_restart_gives_the_work_up(page, server):
    route = [{"machine": "saw", "time": 60}, {"machine": "drill", "per_piece": 6}, {"machine": "saw", "time": 30}]
    factories = [{"id": "F1", "machines": {"drill": {"units": 2}}}]
    request = request_for({"id": "A", "quantity": 10, "operations": route}, factories=factories, calendar=DAYS)
    open_news(page, server, request, "2027-01-04T07:45")
    choose(page, "A")
    tell(page, "Report from the floor")
    first, second, third = last_item(page).locator(".operation").all()
    expect(first.get_by_label("Ended")).to_have_value("2027-01-04T07:00")
    expect(third.get_by_label("Began")).to_have_value("")
    fill(second, Began="2027-01-04T07:30", On="drill 2", Pieces="2")
    reported = replanned(page, server)["jobs"][0]["actual"]["processing"]
    assert ([*reported], reported["2"]["unit"]) == (["1", "2"], "drill 2")
    expect(page.locator("#figures")).to_contain_text("Mon 4 Jan 09:03")  # 8 pieces of 6 minutes from 07:45, and the saw

    press(page, "Re-plan")
    tell(page, "Restart", Order="A")
    replanned(page, server)
    expect(page.locator("#figures")).to_contain_text("Mon 4 Jan 10:15")


def test_a_pause_that_has_overrun_is_lengthened_and_one_that_ended_before_now_is_not_misread(page, server):
    down = {"id": "F1", "machines": {"M1": {"down": [{"from": "2027-01-04T07:00", "to": "2027-01-04T10:00"}]}}}
    open_news(page, server, request_for(job("A", [900], 0), factories=[down], calendar=DAYS), "2027-01-04T11:00")
    press(page, "Change: M1 in F1, Mon 4 Jan 07:00 to Mon 4 Jan 10:00")
    fill(last_item(page), Until="2027-01-04T08:00")
    tell(page, "Extra shift", Day="2026-01-09", From="06:00", Until="14:00")
    press(page, "Make the new plan")
    expect(page.locator("#news .fault")).to_contain_text(["Set Now to Mon 4 Jan 08:00", "Check the day and the year"])
    page.get_by_role("button", name="Remove").last.click()
    fill(last_item(page), Until="2027-01-04T12:00")
    replanned(page, server)
    assert pauses_of(page, server) == [("04T07:00", "04T12:00")]
