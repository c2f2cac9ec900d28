"""Why an order is late, the load, the odds, and when a new order can be delivered."""

from playwright.sync_api import expect

from tests.page.steps import choose, column, fill, move_clock, open_plan, open_solve, plan_link, press, send_news
from tests.shops import request_for


def saw_shop():
    """The saw works from 06:00 to 14:00. A takes it all Monday, and B, which is due then, two hours of Tuesday."""
    products = {"shelf": {"operations": [{"machine": "saw", "per_piece": 60}, {"machine": "drill", "time": 60}]}}
    shifts = [{"days": ["mon", "tue", "wed"], "from": "06:00", "to": "14:00"}]
    jobs = [
        {"id": "A", "product": "shelf", "quantity": 8, "due": "2027-01-05T07:00", "weight": 100},
        {"id": "B", "product": "shelf", "quantity": 2, "due": "2027-01-04"},
    ]
    return request_for(*jobs, products=products, calendar={"start": "2027-01-04T06:00", "shifts": shifts})


def test_a_late_order_says_why_and_the_load_and_the_odds_are_shown(page, server):
    open_solve(page, server, saw_shop(), wait=60)
    choose(page, "B")
    expect(page.locator("#reason")).to_contain_text(
        "Order B ends on Tuesday 5 January at 09:00, 9 h late: it waits 8 h for saw"
    )
    assert page.locator(".lanes .chain").get_attribute("d").count("M") >= 3  # A's sawing, and B's own work
    choose(page, "A")
    expect(page.locator("#reason")).to_contain_text("Order A")
    expect(page.locator(".lanes .chain")).to_have_count(0)

    expect(page.locator("#bottleneck")).to_contain_text("saw")
    page.get_by_text("Each unit's load by day").click()
    expect(page.locator("#loads thead th")).to_contain_text(["Mon 4 Jan", "Tue 5 Jan"])
    # Tuesday counts until 09:00, when the plan ends.
    expect(page.locator("#loads td[title]")).to_have_text(["100%", "67%", "0%", "67%"])

    press(page, "Show the odds of being on time")
    expect(page.locator("#risk")).to_contain_text("of 2 orders to be late")
    odds = server.http.get(f"/v1{page.url.partition('#')[2]}/risk?uncertainty=0.2").json()["jobs"]
    expect(column(page, "Odds on time")).to_have_text([f"{int(round(100 * one['on_time'], 6))}%" for one in odds[::-1]])


def test_a_date_is_found_from_a_product_and_a_quantity_and_taken_only_while_it_holds(page, server, plan_name):
    first = open_plan(page, server, plan_name, saw_shop())
    press(page, "When can we deliver?")
    fill(page.locator("#promise"), Quantity="3")
    press(page, "Find the date")
    answer = page.locator("#promise [data-part=answer]")
    expect(answer).to_contain_text("enquiry 1 can be done by Tue 5 Jan 12:00")
    send_news(server, plan_name, now=0, remove=["B"])
    press(page, "Take the order")
    expect(answer).to_contain_text("The order is not taken")
    press(page, "Find the date")
    expect(answer).to_contain_text("Tue 5 Jan 10:00")
    move_clock(page, "2027-01-04T07:00Z")
    press(page, "Take the order")
    expect(answer).to_contain_text("for Mon 4 Jan 06:00 as Now, and by the clock it is Mon 4 Jan 07:00")
    press(page, "Find the date")
    press(page, "Take the order")
    expect(column(page, "Order")).to_have_text(["A", "enquiry 1"])
    assert server.http.get(plan_link(plan_name)).json()["comment"] == "Promise for enquiry 1"
    page.goto(f"{server.url}/#{first.removeprefix('/v1')}")
    press(page, "When can we deliver?")
    expect(page.locator("#promise")).to_contain_text("This is not the newest plan")


def test_an_operation_that_is_moved_ahead_of_its_parts_says_so(page, server):
    open_solve(page, server, saw_shop(), wait=60)
    choose(page, "B")
    page.get_by_label("What to move").select_option("2")
    press(page, "Earlier")
    expect(page.locator("#effect")).to_contain_text("That is no sooner")
