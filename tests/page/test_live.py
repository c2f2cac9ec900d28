"""The live plan: publishing, following it, its history, and the page for one machine."""

from playwright.sync_api import expect

from benchmarks.servers import Server
from tests.page.steps import (
    choose,
    column,
    fill,
    last_item,
    lose_answers,
    move_clock,
    open_plan,
    open_solve,
    plan_link,
    press,
    send_news,
    set_clock,
    stored,
    tell,
    two_sites,
)
from tests.service.calls import submit
from tests.shops import job, request_for


def new_order(name):
    return job(name, [10], 10, family="x", factories=["north"])


def sequences(server, name):
    return ["".join(one["sequence"]) for one in server.http.get(f"{plan_link(name)}/schedule").json()["factories"]]


def test_a_solve_is_published_takes_news_and_its_old_address_leads_on(page, server, plan_name):
    open_solve(page, server, {**two_sites(), "name": "To be published"}, wait=60)
    bookmark = page.url
    expect(page.locator("#standing")).to_contain_text("This is not published. It expires on")
    press(page, "Publish\u2026")
    fill(page.locator("#publishing"), Live=plan_name, Comment="As agreed")
    press(page, "Publish")
    expect(page.locator("#standing")).to_contain_text("Live plan, revision 1")
    press(page, "Re-plan")
    tell(page, "New order", Order="E", M1="5", assembly="5", Family="x")
    send_news(server, plan_name, now=5, jobs=[new_order("F")], comment="From the ERP")
    expect(page.locator("#standing")).to_contain_text("revision 2")
    press(page, "Change the live plan")
    expect(page.locator("#standing")).to_contain_text("Live plan, revision 3")
    assert sorted("".join(sequences(server, plan_name))) == [*"ABCDEF"]

    page.get_by_text("History", exact=True).click()
    expect(page.locator("#revisions tbody tr")).to_contain_text(
        ["Order: E", "From the ERPAt 5. Order: F", "As agreedPlanned from nothing"]
    )
    for revision in 1, 3:
        page.get_by_label(f"Compare revision {revision}").check()
    press(page, "Compare the two that are ticked")
    expect(page.locator("#comparison")).to_contain_text(f"Against {plan_name}, revision 1")
    expect(page.locator("#comparison")).to_contain_text("New (2)")

    page.goto(bookmark)
    expect(page.locator("#standing")).to_contain_text(f"This is revision 1 of {plan_name}, which has been replaced")
    press(page, "Publish\u2026")
    press(page, "Publish")
    expect(page.locator("#publish-warning")).to_contain_text("would be lost")
    press(page, "Replace it all the same")
    expect(page.locator("#standing")).to_contain_text("Live plan, revision 4")
    page.get_by_role("link", name="All plans").click()
    expect(page.locator("#plans tr", has_text=plan_name)).to_contain_text("4")
    page.get_by_label("Find a solve").fill("To be published")
    expect(page.locator("#no-solves")).to_be_visible()


def test_hand_edits_are_made_again_on_a_plan_that_has_moved_on(page, server, plan_name):
    request = two_sites()
    request["problem"]["jobs"][3]["factories"] = ["south"]
    open_plan(page, server, plan_name, request)
    choose(page, "C")
    press(page, "Earlier")
    expect(page.locator("#effect")).to_contain_text("C is now no. 2 in north")
    choose(page, "D")
    page.get_by_label("Hold at its site").check()
    keep = {"options": {"keep_plan": True}}
    send_news(server, plan_name, now=0, jobs=[new_order("E") | {"release": 900}], remove=["D"], **keep)
    expect(page.locator("#effect")).to_contain_text("made again on top of it")
    expect(page.locator("#refusal")).to_contain_text("D is no longer in the plan")

    def overtaken(route):
        send_news(server, plan_name, now=0, jobs=[new_order("F") | {"release": 1900}], **keep)
        route.continue_()

    page.route("**/edit", overtaken, times=1)
    press(page, "Keep and publish")
    expect(page.locator("#standing")).to_contain_text("revision 3")
    expect(page.locator("#effect")).to_contain_text("made again on top of it")
    press(page, "Keep and publish")
    expect(page.locator("#standing")).to_contain_text("revision 4")
    expect(page.locator("#standing")).to_contain_text("Moved: C.")
    assert sequences(server, plan_name) == ["ACBEF", ""]
    expect(page.get_by_role("button", name="Undo")).to_be_hidden()


def test_a_what_if_that_is_overtaken_takes_its_news_to_the_live_plan(page, server, plan_name):
    open_plan(page, server, plan_name, two_sites())
    press(page, "Re-plan")
    tell(page, "Cancelled order", Order="D")
    fill(page.locator("#news"), Only=True)
    press(page, "Make the new plan")
    expect(page.locator("#standing")).to_contain_text("The plant still works to")
    send_news(server, plan_name, now=0, jobs=[new_order("E")])
    press(page, "Take my news there")
    press(page, "Change the live plan")
    expect(page.locator("#standing")).to_contain_text("Live plan, revision 3")
    assert sorted("".join(sequences(server, plan_name))) == [*"ABCE"]


def test_a_plan_with_nothing_left_takes_a_new_order(page, server, plan_name):
    open_plan(page, server, plan_name, request_for(job("A"), calendar={"start": "2027-01-04T06:00"}))
    send_news(server, plan_name, now=100)
    expect(page.locator("#count")).to_have_text("0 orders")
    press(page, "Re-plan")
    tell(page, "New order", Order="B", M1="5", assembly="5")
    press(page, "Change the live plan")
    expect(column(page, "Order")).to_have_text(["B"])
    assert stored(page, server, "schedule")["makespan"] == 110


def test_a_terminal_with_a_read_key_follows_the_plan_and_says_when_it_cannot(page, tmp_path):
    products = {"shelf": {"operations": [{"machine": "saw", "per_piece": 6, "setup": 10}]}}
    jobs = [
        {"id": name, "product": "shelf", "quantity": 10, "due": due}
        for name, due in zip("ABC", (70, 140, 210), strict=True)
    ]
    set_clock(page, "2027-01-04T07:30Z")
    with Server(tmp_path, keys="office:write:secret-1, saw:read:secret-2") as server:
        server.http.headers["Authorization"] = "Bearer secret-1"
        link = submit(
            server.http, request_for(*jobs, products=products, calendar={"start": "2027-01-04T06:00"}), wait=60
        )
        server.http.put("/v1/plans/main", json={"solve": link.rpartition("/")[2]})
        page.goto(f"{server.url}/#/plans/main")
        for key in ("s\u0119cret", "secret-2"):
            expect(page.locator("#key-refused")).to_be_visible(visible=key.isascii())
            fill(page.locator("#key-dialog"), API=key, Remember=True)
            press(page, "Continue")
        page.get_by_text("History").click()
        expect(page.locator("#revisions")).to_contain_text("office")
        page.get_by_text("Pages for the machines").click()
        page.get_by_role("link", name="saw").click()
        page.evaluate("sessionStorage.clear()")
        page.reload()
        now = "NowB10 \u00d7 shelf \u00b7 operation 1Set up from Mon 4 Jan 07:10, 10 min"
        now += "Mon 4 Jan 07:20 to Mon 4 Jan 08:20"
        expect(page.locator("#queue li")).to_contain_text([now, "NextC"])
        expect(page.locator("#overdue")).to_contain_text("Planned to be done by now (1)")
        send_news(server, "main", now="2027-01-04T07:30", remove=["C"])
        expect(page.locator("#queue li")).to_have_text([now])
        page.route("**/operations?*", lambda route: route.abort())
        expect(page.locator("#freshness")).to_contain_text("This list may be out of date")

        page.goto(f"{server.url}/#/plans/main")
        press(page, "Re-plan")
        press(page, "Change the live plan")
        expect(page.locator("#news [data-part=faults]")).to_contain_text("Your key may only read")
        page.close()


def saw_line():
    """A to D take the saw for two hours each, in that order, from Monday at 06:00 UTC."""
    metadata = {"Due date": "2027-01-07", "Drawing": "4711-200-50"}
    jobs = [job(name, [120], 0, metadata=metadata, due="2027-01-07") for name in "ABCD"]
    request = request_for(*jobs, calendar={"start": "2027-01-04T06:00"})
    return request | {"options": {"initial_plan": {"F1": [*"ABCD"]}, "keep_plan": True}}


def test_work_is_not_moved_into_the_time_since_the_last_news(page, server, plan_name):
    set_clock(page, "2027-01-04T09:00Z")
    open_plan(page, server, plan_name, saw_line())
    choose(page, "D")
    press(page, "Make next")
    expect(page.locator("#refusal")).to_contain_text("By the clock it is Mon 4 Jan 09:00")
    press(page, "Bring the plan up to now")
    expect(page.locator("#effect")).to_contain_text("D is now no. 1")
    press(page, "Keep and publish")
    expect(page.locator("#standing")).to_contain_text("revision 3")
    starts = {one["id"]: one["start_at"][11:16] for one in stored(page, server, "schedule")["jobs"]}
    assert starts == {"B": "08:00", "D": "10:00", "C": "12:00"}


def test_moves_that_the_clock_has_overtaken_are_kept_only_on_purpose(page, server, plan_name):
    open_plan(page, server, plan_name, saw_line())
    choose(page, "B")
    press(page, "Earlier")
    expect(page.locator("#effect")).to_contain_text("B is now no. 1")
    move_clock(page, "2027-01-04T09:00Z")
    press(page, "Keep and publish")
    press(page, "Go on all the same")
    expect(page.locator("#standing")).to_contain_text("revision 2")
    assert sequences(server, plan_name) == ["BACD"]
    choose(page, "D")
    press(page, "Improve")
    press(page, "Bring the plan up to now")
    expect(page.locator("#effect")).to_contain_text("The plan is up to now")


def test_a_what_if_that_the_clock_has_overtaken_is_published_only_on_purpose(page, server, plan_name):
    set_clock(page, "2027-01-04T09:00Z")
    first = open_plan(page, server, plan_name, saw_line())
    trial = server.http.post(f"{first}/replan?wait=60", json={"now": 0, "remove": ["A"]}).json()["id"]
    page.goto(f"{server.url}/#/solves/{trial}")
    expect(page.locator("#standing")).to_contain_text("The plant still works to")
    page.locator("#publish").click()
    page.locator("#send-publish").click()
    expect(page.locator("#publish-warning")).to_contain_text("will count as made")
    press(page, "Publish all the same")
    expect(page.locator("#standing")).to_contain_text("revision 2")


def test_a_now_that_is_ahead_of_the_clock_must_be_meant_and_is_not_kept_for_later(page, server, plan_name):
    set_clock(page, "2027-01-04T07:00Z")
    open_plan(page, server, plan_name, saw_line())
    press(page, "Re-plan")
    fill(page.locator("#news"), Now="2027-01-05T07:00")
    press(page, "Change the live plan")
    expect(page.locator("#news .fault")).to_have_text("Correct Now, or tick this.")
    expect(page.locator("#news")).to_contain_text("By the clock it is Mon 4 Jan 07:00")
    page.keyboard.press("Escape")
    press(page, "Re-plan")
    expect(page.locator("#news").get_by_label("Now, in")).to_have_value("2027-01-04T07:00")
    expect(page.locator("#news .fault")).to_have_count(0)
    fill(page.locator("#news"), Now="2027-01-04T08:00", That=True)
    fill(page.locator("#news"), Now="2027-01-04T09:00")
    expect(page.get_by_label("I mean it")).not_to_be_checked()
    fill(page.locator("#news"), That=True)
    press(page, "Change the live plan")
    expect(column(page, "Order")).to_have_text([*"BCD"])


def test_news_whose_answer_was_lost_is_sent_again_though_the_plan_has_it(page, server, plan_name):
    open_plan(page, server, plan_name, saw_line())
    press(page, "Re-plan")
    tell(page, "Cancelled order", Order="C")
    lose_answers(page, "/replan", times=4)
    press(page, "Change the live plan")
    expect(page.locator("#news [data-part=faults]")).to_contain_text("nothing will be made twice")
    page.reload()
    expect(page.locator("#standing")).to_contain_text("revision 2")
    press(page, "Change the live plan")
    expect(page.locator("#news")).to_be_hidden()
    assert server.http.get(plan_link(plan_name)).json()["revision"] == 2


def test_news_that_is_corrected_after_a_lost_answer_is_not_added_without_a_word(page, server, plan_name):
    open_plan(page, server, plan_name, saw_line())
    press(page, "Re-plan")
    tell(page, "Cancelled order", Order="C")
    lose_answers(page, "/replan", times=4)
    press(page, "Change the live plan")
    faults = page.locator("#news [data-part=faults]")
    expect(faults).to_contain_text("nothing will be made twice")
    fill(last_item(page), Order="D")
    press(page, "Change the live plan")
    expect(faults).to_contain_text("this would not take it back")
    expect(column(page, "Order")).to_have_text([*"ABD"])
    press(page, "Change the live plan")
    expect(column(page, "Order")).to_have_text([*"AB"])


def test_the_history_names_a_rollback_and_no_page_passes_an_old_date_off_as_current(page, server, plan_name):
    first = open_plan(page, server, plan_name, saw_line()).rpartition("/")[2]
    send_news(server, plan_name, now=0, jobs=[{"id": "A", "due": "2027-01-05"}])
    expect(page.locator("#order-table")).to_contain_text("Due date, as sent")
    tag = server.http.get(plan_link(plan_name)).headers["ETag"]
    server.http.put(plan_link(plan_name), json={"solve": first}, headers={"If-Match": tag}).raise_for_status()
    expect(page.locator("#standing")).to_contain_text("revision 3")
    page.get_by_text("History", exact=True).click()
    rows = ["Back to an older plan", "New due date: A", "Planned from nothing"]
    expect(page.locator("#revisions tbody tr")).to_contain_text(rows)
    page.get_by_text("Pages for the machines").click()
    page.get_by_role("link", name="M1").click()
    expect(page.locator("#queue li")).to_have_count(4)
    expect(page.locator("#queue")).to_contain_text("4711-200-50")
    expect(page.locator("#queue")).not_to_contain_text("2027-01-07")
