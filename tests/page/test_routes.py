"""Plans in which orders have routes, and each unit has its own order of work."""

import pytest
from playwright.sync_api import expect

from tests.page.steps import choose, open_solve, press, replanned, stored, tell
from tests.seeds import thorough
from tests.service.calls import submit
from tests.shops import example, job, request_for


def routed_plant():
    return {**example("plant.json"), "options": {"seed": 1, "max_iterations": 100}}


def step(machine, time, **fields):
    return {"machine": machine, "time": time, **fields}


def small_shop():
    """No assembly. A, whose first step is frozen, is sawn twice and then dries until 240; B and C overtake it."""
    route = [step("saw", 30), step("drill", 90, family="deep", setup=10), step("saw", 60, wait=60)]
    jobs = [{"id": "A", "operations": route, "due": 200}]
    jobs += [{"id": name, "operations": [step("saw", 30), step("drill", 30)]} for name in "BC"]
    drills = {"down": [{"from": 500, "to": 510}], "units": [{"id": "old"}, {"id": "new", "down": []}]}
    factories = [
        {"id": "north", "machines": {"drill": drills}, "frozen": [{"job": "A", "operation": "1"}]},
        {"id": "south", "machines": {"drill": {"units": 0}}},
    ]
    turns = ("A1saw", "A2old", "B1saw", "B2new", "C1saw", "C2new", "A3saw")
    plan = {"north": [{"job": turn[0], "operation": turn[1], "unit": turn[2:]} for turn in turns]}
    return request_for(*jobs, factories=factories, options={"initial_plan": plan, "keep_plan": True})


def queues(schedule, without):
    """What each unit does, in order."""
    by_unit = {}
    for site, turns in schedule["plan"].items():
        for turn in (turn for turn in turns if turn["job"] != without):
            by_unit.setdefault((site, turn["unit"]), []).append(turn)
    return by_unit


def order_of(schedule, name):
    return next(one for one in schedule["jobs"] if one["id"] == name)


def moved(page, action):
    """The schedule that the page shows after a move."""
    answers = []

    def note(response):
        if response.url.endswith("/evaluate") and response.ok:
            answers.append(response)

    page.on("response", note)
    with page.expect_response("**/evaluate"):
        action()
    expect(page.locator("#editor")).to_have_attribute("aria-busy", "false")
    page.remove_listener("response", note)
    expect(page.locator("#refusal")).to_be_hidden()
    return answers[-1].json()["schedule"]


def point_at(page, bar):
    page.locator(".lanes").first.scroll_into_view_if_needed()
    box = bar.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def bars(page, name):
    return page.locator(".bars text").get_by_text(name, exact=True)


@pytest.mark.parametrize(("name", "lanes"), [("plant", [8, 7, 4]), ("components", [4, 4, 4])])
def test_an_example_of_each_shape_is_offered(page, server, name, lanes):
    page.goto(server.url)
    page.get_by_label("Or an example").select_option(name)
    page.get_by_label("Time limit, seconds").fill("1")
    press(page, "Solve")
    expect(page.locator("#status")).to_have_text("succeeded")
    for site, count in enumerate(lanes):
        expect(page.locator(".lanes").nth(site).locator("text title")).to_have_count(count)


def test_the_plant_has_a_lane_for_each_unit_and_short_nights(page, server):
    open_solve(page, server, routed_plant(), wait=60)
    south = ["laser", "punch", "brake", "weld booth", "weld robot", "paint", "assembly"]
    expect(page.locator(".lanes").nth(1).locator("text title")).to_have_text(south)
    for name in ("panel", "red", "setup", "off shift"):
        expect(page.locator("#legend").get_by_text(name, exact=True)).to_be_visible()
    expect(page.locator("#axis")).to_contain_text("Tue 5 Jan")
    expect(page.locator("#axis")).not_to_contain_text("Sat 9 Jan")
    page.locator(".lanes").first.focus()
    for key in ("ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#pointed")).to_contain_text("no. 2 in north")


def test_marks_and_words_are_about_single_operations(page, server):
    open_solve(page, server, small_shop(), wait=60)
    north = page.locator(".lanes").first
    expect(bars(page, "A")).to_have_count(3)
    first, last, drilling = bars(page, "A").all()
    for style, bar in (("frozen", first), ("late", last)):
        mark, label = north.locator(f".bars .{style}"), bar.bounding_box()
        assert mark.get_attribute("d").count("M") == 1
        assert 0 < label["x"] - mark.bounding_box()["x"] < mark.bounding_box()["width"]
    assert north.locator(".assembly-lane").evaluate("lane => lane.getBBox().height") == 0
    point_at(page, drilling)
    expect(page.locator("#pointed")).to_contain_text("operation 2 on old, deep · no. 3 in north · processing 1 h 30")


def test_a_chart_with_other_units_than_the_schedule_is_fetched_again(page, server):
    def of_an_earlier_plan(route):
        gantt = route.fetch().json()
        _, old, new = gantt["factories"][0]["lanes"]
        old["bars"], new["bars"] = new["bars"], old["bars"]
        route.fulfill(json=gantt)

    page.route("**/gantt", of_an_earlier_plan, times=1)
    open_solve(page, server, small_shop(), wait=60)
    point_at(page, bars(page, "B").last)
    expect(page.locator("#pointed")).to_contain_text("operation 2 on new")


def test_names_in_a_route_stay_text(page, server):
    markup = "<img src=x onerror=alert(1)>"
    products = {markup: {"operations": [step(markup, 5, id=markup, family=markup)]}}
    factories = [{"id": "F", "machines": {markup: {"units": [{"id": markup}, {"id": "__proto__"}]}}}]
    open_solve(page, server, request_for({"id": "A", "product": markup}, products=products, factories=factories))
    expect(page.locator("#status")).to_have_text("succeeded")
    point_at(page, bars(page, "A"))
    expect(page.locator("#pointed")).to_contain_text(f"operation {markup} on ")
    press(page, "Re-plan")
    tell(page, "New order", Product=markup)
    tell(page, "Machine down", Machine=markup)
    assert page.locator("main img").count() == 0


@pytest.mark.parametrize("is_under_way", [False, True])
def test_moves_leave_all_other_work_in_its_order_and_are_kept(page, server, is_under_way):
    link = submit(server.http, routed_plant(), wait=60)
    if is_under_way:
        link = server.http.post(f"{link}/replan?wait=60", json=example("rush-order.json")).json()["links"]["self"]
    page.goto(f"{server.url}/#{link.removeprefix('/v1')}")
    expect(page.locator("#status")).to_have_text("succeeded")
    before = last = stored(page, server, "schedule")
    shelves = [one["id"] for one in before["jobs"] if one["factory"] == "coast" and "frozen" not in one]
    choose(page, name := shelves[-2])
    for button, sign in (("Earlier", -1), ("Later", 1), ("Make next", -1)):
        shown = moved(page, page.get_by_role("button", name=button, exact=True).click)
        assert sign * (order_of(shown, name)["end"] - order_of(last, name)["end"]) > 0, button
        assert queues(shown, name) == queues(before, name)
        last = shown
    shown = moved(page, lambda: page.get_by_label("Move to site").select_option("south"))
    assert queues(shown, name) == queues(before, name)
    expect(page.locator("#comparison")).to_contain_text(f"To another site (1): {name}")
    expect(page.locator("#comparison")).not_to_contain_text("To another place in line")
    press(page, "Undo")
    press(page, "Keep this plan")
    expect(page.locator("#name")).to_contain_text("(edited)")
    expect(page.locator("#status")).to_have_text("succeeded")
    times = [{one["id"]: one["operations"] for one in s["jobs"]} for s in (stored(page, server, "schedule"), last)]
    assert times[0] == times[1]


def test_a_drag_and_a_long_undo(page, server):
    open_solve(page, server, small_shop(), wait=60)
    target = page.locator(".lanes").first
    point_at(page, bars(page, "C").first)
    page.get_by_label("What a drag moves").select_option("order")
    page.mouse.down()
    page.mouse.move(bars(page, "B").first.bounding_box()["x"] - 30, target.bounding_box()["y"] + 20, steps=3)
    expect(page.locator("#pointed")).to_have_text("C to north, before B")
    shown = moved(page, page.mouse.up)
    assert [turn["job"] for turn in queues(shown, None)["north", "saw"]] == [*"ACBA"]
    table = page.locator("#order-table").text_content()
    for key in ("Shift+ArrowRight", "Shift+ArrowLeft") * 6:  # more steps than the page keeps the times of
        moved(page, lambda key=key: target.press(key))
    for _ in range(11):
        press(page, "Undo")
    moved(page, lambda: press(page, "Undo"))
    expect(page.locator("#order-table")).to_have_text(table)
    page.get_by_label("Move to site").select_option("south")
    expect(page.locator("#refusal")).to_contain_text("C cannot be made in south")


def test_one_operation_is_dragged_to_another_unit_and_moved_by_the_buttons(page, server):
    open_solve(page, server, small_shop(), wait=60)
    before, drilling = stored(page, server, "schedule"), bars(page, "A").last.bounding_box()
    point_at(page, bars(page, "C").last)
    page.mouse.down()
    page.mouse.move(drilling["x"] + 250, drilling["y"] + 5, steps=3)
    expect(page.locator("#pointed")).to_have_text("Operation 2 of C to old, last")
    shown = moved(page, page.mouse.up)
    assert [turn["job"] for turn in queues(shown, None)["north", "old"]] == [*"AC"]
    assert queues(shown, None)["north", "saw"] == queues(before, None)["north", "saw"]
    expect(page.locator("#effect")).to_contain_text("Operation 2 of C now begins 120 min on old")
    expect(page.get_by_label("Move to unit").locator("option")).to_have_text(["on old", "on new"])

    choose(page, "A")  # it has begun, but its last operation is open
    page.get_by_label("What to move").select_option("3")
    shown = moved(page, lambda: press(page, "Earlier"))
    assert [turn["job"] for turn in queues(shown, None)["north", "saw"]] == [*"ABAC"]
    page.get_by_label("What to move").select_option("1")
    press(page, "Later")
    expect(page.locator("#refusal")).to_contain_text("Operation 1 of A cannot be moved: it is frozen")
    press(page, "Keep this plan")
    expect(page.locator("#name")).to_contain_text("(edited)")
    assert stored(page, server, "schedule")["plan"] == shown["plan"]


@pytest.mark.parametrize("seed", range(6))
@thorough
def test_any_move_of_an_operation_is_allowed_by_the_server_or_refused_by_the_page(page, server, seed):
    """The page lists the plan anew for each, in an order that every route and link must allow."""
    open_solve(page, server, {**example("supply.json"), "options": {"seed": seed, "max_iterations": 5}}, wait=60)
    outcomes = page.evaluate(
        """async ([id, seed]) => {
          const { Plan } = await import("./static/plan.js");
          const { operationMove, othersOn, withOperation } = await import("./static/moving/operations.js");
          const [plan, moves] = [await Plan.of(id), []];
          const turns = Object.values(plan.entries).flat();
          for (const { job, operation, unit } of turns.filter((_, place) => place % 11 === seed)) {
            const others = othersOn(plan, { id: job, operation, unit });
            const index = (moves.length * 5) % (others.length + 1);
            const wanted = others.toSpliced(index, 0, { job, operation, unit });
            try {
              const move = operationMove(plan, job, operation, unit, index);
              moves.push([move.site, unit, wanted, withOperation(plan, move)]);
            } catch (error) {
              if (!/waits for it/.test(error.message)) throw error;
            }
          }
          return moves;
        }""",
        [page.url.rpartition("/")[2], seed],
    )
    before, problem = queues(stored(page, server, "schedule"), None), example("supply.json")["problem"]
    assert len(outcomes) > 3
    for site, unit, wanted, plan in outcomes:
        answer = server.http.post("/v1/evaluate", json={"problem": problem, "plan": plan}).raise_for_status()
        assert queues(answer.json()["schedule"], None) == before | {(site, unit): wanted}


def test_sites_fold_and_an_orders_path_runs_through_its_operations_and_feeders(page, server):
    frame = [
        step("saw", 30, id="cut"),
        step("drill", 30, id="bracket", after=[]),
        step("weld", 30, after=["cut", "bracket"]),
    ]
    jobs = [{"id": "frame", "operations": frame, "after": ["tube"], "factories": ["north"]}]
    jobs += [{"id": "tube", "operations": [step("saw", 20), step("drill", 20)], "factories": ["south"]}]
    open_solve(page, server, request_for(*jobs, factories=[{"id": "north"}, {"id": "south"}]), wait=60)
    north, south = page.locator(".lanes").all()
    press(page, "north")
    expect(north).to_be_hidden()
    choose(page, "frame")
    expect(north).to_be_visible()
    lines = [
        plot.locator(f".{kind}").get_attribute("d").count("M")
        for plot in (north, south)
        for kind in ("route", "supply")
    ]
    assert lines == [2, 2, 1, 2]
    expect(south.locator(".lit text")).to_have_text(["tube", "tube"])


def test_improve_holds_an_order_and_starts_from_the_plan_shown(page, server):
    open_solve(page, server, routed_plant(), wait=60)
    choose(page, name := stored(page, server, "schedule")["factories"][2]["sequence"][-1])
    shown = moved(page, lambda: page.get_by_label("Move to site").select_option("north"))
    press(page, "Improve, holding 1")
    expect(page.locator("#name")).to_contain_text("(improved)")
    expect(page.locator("#status")).to_have_text("succeeded")
    improved = stored(page, server, "schedule")
    assert stored(page, server, "request")["options"]["initial_plan"] == shown["plan"]
    assert order_of(improved, name)["held"]
    assert order_of(improved, name)["factory"] == "north"
    assert improved["tardiness"] <= shown["tardiness"]


def test_new_orders_of_a_product_and_like_another(page, server):
    open_solve(page, server, routed_plant(), wait=60)
    press(page, "Re-plan")
    page.get_by_label("Now, in Europe/Oslo").fill("2027-01-04T15:00")
    tell(page, "New order", Order="R1", Product="shelf", Quantity="12", Family="red")
    tell(page, "New order", Order="R2", Product="like an order", **{"Like order": "4105"})
    tell(page, "Machine down", Site="north", Machine="assembly 2", Until="2027-01-04T17:00")
    problem = replanned(page, server)
    assert problem["jobs"][-2:] == [
        {"id": "R1", "product": "shelf", "quantity": 12, "family": "red"},
        {"id": "R2", "product": "workbench", "quantity": 48, "family": "yellow"},
    ]
    assert [len(unit.get("down", [])) for unit in problem["factories"][0]["assembly_units"]] == [0, 1]
    expect(page.locator("#comparison")).to_contain_text("New (2)")


@pytest.mark.parametrize(
    ("machine", "pauses"),
    [("old (drill)", [[20, 500], []]), ("new (drill)", [[500], [20]]), ("drill, all units", [[20, 500], [20]])],
)
def test_a_breakdown_goes_to_its_units_and_keeps_their_pauses(page, server, machine, pauses):
    request = small_shop()
    request["problem"]["jobs"][0]["operations"][2]["wait"] = 600  # so that the chart reaches the planned pause
    open_solve(page, server, request, wait=60)
    press(page, "Re-plan")
    tell(page, "Machine down", Machine=machine, From="20", Until="40")
    tell(page, "New order", Order="D", **{"Like order": "B"})
    problem = replanned(page, server)
    lanes = stored(page, server, "gantt")["factories"][0]["lanes"]
    assert [[pause["start"] for pause in lane["down"]] for lane in lanes] == [[], *pauses]
    assert problem["jobs"][-1]["operations"] == request["problem"]["jobs"][1]["operations"]


def test_a_new_order_has_times_for_machines_that_the_first_site_lacks(page, server):
    factories = [{"id": "small", "machines": {"M1": {"units": 0}}}, {"id": "large", "assembly_units": 2}]
    open_solve(page, server, request_for(job("A", [10, 20], 5), factories=factories), wait=60)
    press(page, "Re-plan")
    tell(page, "New order", Order="B", M1="1", M2="2", assembly="3")
    assert replanned(page, server)["jobs"][-1]["processing"] == {"M1": 1, "M2": 2}


def test_crews_have_lanes_and_a_linked_order_moves_behind_its_feeders(page, server):
    request = {**example("supply.json"), "options": {"seed": 1, "max_iterations": 50, "timing": "latest", "buffer": 60}}
    open_solve(page, server, request)
    expect(page.locator(".lanes").first).to_contain_text("setter")
    choose(page, "P-708")
    expect(page.locator("#pointed")).to_contain_text("waits for H-708, R-708")
    page.locator(".lanes").last.focus()
    schedule = moved(page, lambda: page.keyboard.press("Shift+ArrowLeft"))
    pump = order_of(schedule, "P-708")
    assert pump["position"] == 7
    assert all(order_of(schedule, feeder)["end"] < pump["start"] for feeder in pump["after"])
    assert all(job["end"] <= job["due"] - 60 for job in schedule["jobs"] if job["id"] == "P-707")
