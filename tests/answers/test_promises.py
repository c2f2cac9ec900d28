"""When a new order can be delivered, without making another late."""

import itertools
import random

import pytest

from migsched import InvalidRequest, NoSchedule, promise, replan, solve
from tests.answers.plans import plans_in_a_row
from tests.replanning.checks import WEEK, ends, planned, replanned
from tests.routes.shops import evaluated, routed, shop_of, step
from tests.shops import example, job

SEQUENCINGS = ["per_factory", "per_machine"]


def promised(request, solution, now, *jobs, **news):
    renewed = promise(request, solution, {"now": now, "jobs": list(jobs), **news})
    return renewed, solve(renewed)


def lateness(solution):
    return {one["id"]: one.get("tardiness", 0) for one in solution.schedule()["jobs"]}


def three(*dues, **problem):
    return planned(*(job(name, [100], 0, due=due) for name, due in zip("ABC", dues, strict=True)), **problem)


@pytest.mark.parametrize("sequencing", SEQUENCINGS)
@pytest.mark.parametrize(
    ("dues", "end", "goes_last"),
    [
        ((900, 900, 900), 150, False),  # only A, which has begun, stays ahead
        ((100, 240, 900), 250, False),  # B has no 50 to spare
        ((100, 150, 900), 250, False),  # B is late, and may not be later
        ((100, 200, 340), 350, True),
    ],
)
def test_a_new_order_goes_ahead_of_all_that_can_wait(dues, end, goes_last, sequencing):
    request, old = three(*dues, sequencing=sequencing)
    _, new = promised(request, old, 10, job("N", [50], 0, weight=9, due=60))
    assert new.promised == {"N": {"end": end, "end_at": None}}
    assert lateness(new) == lateness(old) | {"N": end - 60}
    assert ["can only go last: every earlier place" in warning for warning in new.warnings] == [True] * goes_last


def test_the_next_order_does_not_push_a_promised_one_back():
    first = promised(*three(900, 900, 900, calendar=WEEK), 10, job("N", [50], 0))
    assert first[1].promised["N"]["end_at"] == "2027-01-04T10:30:00+01:00"
    request, second = promised(*first, 10, job("O", [20], 0))
    assert (list(second.promised), ends(second)["N"]) == (["O"], "2027-01-04T10:30")
    assert "the end that was promised" in second.warnings[0]
    assert replanned(request, second, 20)[1].promised is None


def test_the_timing_latest_does_not_postpone_a_promised_job():
    _, new = promised(*three(900, 900, 900, options={"timing": "latest"}), 0, job("N", [50], 0, due=500))
    assert (new.promised["N"]["end"], new.makespan) == (50, 900)


def test_the_time_limit_of_a_promise_is_not_inherited():
    request, old = three(900, 900, 900, options={"time_limit_seconds": 60})
    request, new = promised(request, old, 0, job("N"), options={"time_limit_seconds": 2})
    assert replan(request, new, {"now": 0})["options"]["time_limit_seconds"] == 60


def test_a_new_order_is_promised_with_its_new_feeder():
    request = shop_of(routed("A", step("saw", 50), due=60), routed("B", step("mill", 50), due=500))
    jobs = routed("N", step("mill", 10), after=["F"]), routed("F", step("saw", 20))
    assert {name: one["end"] for name, one in promised(request, solve(request), 0, *jobs)[1].promised.items()} == {
        "N": 80,
        "F": 70,
    }


@pytest.mark.parametrize(
    ("jobs", "news", "words"),
    [
        ([{"id": "B", "due": 5}], {}, "needs a new job"),
        ([job("N")], {"options": {"initial_plan": None}}, "needs an initial_plan"),
        ([job("N")], {"options": {"algorithm": "mig"}}, "use auto"),
        ([job("N"), {"id": "C", "after": ["N"]}], {}, "a job that is planned waits for it"),
    ],
)
def test_what_cannot_be_a_promise_is_refused(jobs, news, words):
    with pytest.raises(InvalidRequest, match=words):
        promised(*three(900, 900, 900), 10, *jobs, **news)


def test_no_date_is_promised_if_every_place_breaks_another():
    rules = [{"from": "red", "to": "white", "time": "never"}]
    old = planned(job("A", [100], 0, family="red", due=100), setups=[{"rules": rules, "default": 0}])
    with pytest.raises(NoSchedule, match="no date can be promised for N"):
        promised(*old, 0, job("N", [10], 0, family="white"))


@pytest.mark.parametrize("seed", range(200))
def test_no_other_job_becomes_late_or_later(seed):
    draw = random.Random(seed)
    for request, old in plans_in_a_row(seed):
        model, now = draw.choice(request["problem"]["jobs"]), request["problem"].get("now", 0)
        order = {"family": model["id"], **model, "id": "new", "actual": None}
        try:
            _, new = promised(request, old, now, order)
        except NoSchedule:
            assert "never" in str(request["problem"])
            continue
        before = lateness(replanned(request, old, now)[1]) if now < old.makespan else {}
        assert all(late_by <= before[name] for name, late_by in lateness(new).items() if name in before)
        assert new.promised["new"]["end"] == next(one["end"] for one in new.schedule()["jobs"] if one["id"] == "new")


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("has_routes", [False, True])
def test_on_a_small_shop_no_earlier_date_exists(seed, has_routes):
    draw, names = random.Random(seed), "ABN" if has_routes else "ABCDN"

    def order(name):
        fields = {"family": draw.choice("xy"), "due": draw.randint(20, 150), "weight": draw.randint(0, 3)}
        if has_routes:
            return routed(
                name, *(step(machine, draw.randint(5, 40)) for machine in draw.sample(["M1", "M2"], 2)), **fields
            )
        return job(name, [draw.randint(5, 40), draw.randint(5, 40)], draw.randint(5, 20), **fields)

    *jobs, new = map(order, names)
    request = shop_of(*jobs, machines=["M1", "M2"], factories=2 - has_routes, setups=[{"default": 12}])
    allowed = lateness(old := solve(request))
    whole = {"problem": request["problem"] | {"jobs": [*jobs, new]}}
    solutions = (evaluated(whole, plan) for plan in every_plan(names, has_routes))
    earliest = min(ends(one)["N"] for one in solutions if all(lateness(one)[name] <= allowed[name] for name in allowed))
    assert promised(request, old, 0, new)[1].promised["N"]["end"] == earliest


def every_plan(names, has_routes):
    if has_routes:
        for order in set(itertools.permutations(names * 2)):
            yield [{"job": name, "operation": order[: at + 1].count(name)} for at, name in enumerate(order)]
    else:
        for order, cut in itertools.product(itertools.permutations(names), range(len(names) // 2 + 1)):
            yield {"F1": list(order[:cut]), "F2": list(order[cut:])}


def test_it_is_said_when_later_plans_will_not_hold_a_job_to_its_promise():
    old = three(1000, 1000, 1000)
    assert "only to the due date" in " ".join(promised(*old, 0, job("N", [50], 0, due=900))[1].warnings)
    first = promised(*old, 0, job("N", [50], 0))
    notes = replan(*first, {"now": 0, "jobs": [{"id": "N", "due": None}]})["notes"]
    assert notes == ["the news gives these jobs no due date, so nothing holds them to their promise: N"]


def test_a_new_job_that_is_frozen_is_refused_as_such():
    with pytest.raises(InvalidRequest, match="job N cannot be promised: it is frozen"):
        promised(*three(1000, 1000, 1000), 0, job("N", [50], 0), factories=[{"id": "F1", "frozen": ["N"]}])


@pytest.mark.parametrize("sequencing", SEQUENCINGS)
def test_a_job_without_weight_is_protected_too(sequencing):
    old = planned(job("A", [100], 0, due=100, weight=0), sequencing=sequencing)
    assert ends(promised(*old, 0, job("N", [50], 0))[1]) == {"A": 100, "N": 150}


def test_in_a_full_plant_the_other_orders_make_room():
    request = example("plant.json") | {"options": {"seed": 1, "max_iterations": 300}}
    enquiry = {"id": "new", "product": "cabinet", "quantity": 28, "family": "red"}
    old, options = solve(request), {"max_iterations": 800}
    solution = promised(request, old, "2027-01-04T08:00", enquiry, options=options)[1]
    # Behind all the others, it would end on the Monday after.
    assert (solution.promised["new"]["end_at"] < "2027-01-06", solution.tardiness) == (True, old.tardiness)


def test_new_orders_are_promised_in_an_order_that_the_changeovers_allow():
    request = example("plant.json") | {"options": {"seed": 2, "max_iterations": 100}}
    colours = ["black"] * 3 + ["yellow"] * 2  # yellow may never follow black
    jobs = [{"id": f"E{n}", "product": "cabinet", "quantity": 38, "family": one} for n, one in enumerate(colours)]
    assert len(promised(request, solve(request), "2027-01-05T13:00", *jobs)[1].promised) == 5
