"""Skipped machines, times and setups by factory, and forbidden changeovers, worked out by hand."""

import itertools

import pytest

from migsched import InvalidRequest, NoSchedule, solve
from migsched.model.limits import Limits
from migsched.model.request import SolveRequest
from migsched.shop.task import read_task
from tests.evaluating import evaluated
from tests.shops import DAYS, job, request_for

COLOURS = {"families": ["white", "black"], "times": [[0, 5], ["never", 0]]}
WHITE, BLACK = job("W", family="white"), job("B", family="black")
START = {"start": "2027-01-04T06:00"}


def lanes(solution, factory=0):
    return [
        [(bar["job"], bar["kind"], bar["start"], bar["end"]) for bar in lane["bars"]]
        for lane in solution.gantt()["factories"][factory]["lanes"]
    ]


def test_a_skipped_machine_stays_as_it_was_and_a_time_of_0_is_set_up_for():
    def paint(time):
        jobs = job("A", [2, 1], family="red"), job("B", [time, 1], family="blue"), job("C", [2, 1], family="red")
        return lanes(evaluated(request_for(*jobs, setups=[{"machines": ["M1"], "default": 10}]), *"ABC"))[0]

    assert paint(None) == [("A", "processing", 0, 2), ("C", "processing", 2, 4)]
    assert [bar[1:] for bar in paint(0)[1:]] == [
        ("setup", 2, 12),
        ("processing", 12, 12),
        ("setup", 12, 22),
        ("processing", 22, 24),
    ]


def test_a_job_that_skips_every_machine_waits_for_its_release_alone():
    factory = {"id": "F1", "machines": {"M1": {"available_at": 100}}}
    jobs = job("kit", [None, None], 3, release=20), job("W", [None, 2], 1, family="white")
    solution = evaluated(request_for(*jobs, factories=[factory], setups=[COLOURS]), "kit", "W")
    assert lanes(solution) == [
        [],
        [("W", "processing", 0, 2)],
        [("kit", "assembly", 20, 23), ("W", "assembly", 23, 24)],
    ]
    assert [(one["start"], one["end"]) for one in solution.schedule()["jobs"]] == [(20, 23), (0, 24)]


def test_speeds_divide_own_times_but_neither_setups_nor_those_of_at():
    factory = {"id": "F1", "speed": 2, "machines": {"M2": {"speed": 0.5}}}
    order = job("A", [6, 6, 6, 6], 6, at={"F1": {"processing": {"M3": 5, "M4": None}}})
    setups = [{"machines": ["M1"], "rules": [{"from": None, "to": "*", "time": 4}]}]
    assert lanes(evaluated(request_for(order, factories=[factory], setups=setups), "A")) == [
        [("A", "setup", 0, 4), ("A", "processing", 4, 7)],
        [("A", "processing", 0, 12)],
        [("A", "processing", 0, 5)],
        [],
        [("A", "assembly", 12, 15)],
    ]


def test_a_due_date_and_a_release_count_where_the_job_is_made():
    # It would end at 10 in F1, which is late by 6. From F2 it need not travel, and is 3 late.
    order = job("A", [9], 1, due=4, at={"F2": {"release": 5, "due": 12}})
    schedule = solve(request_for(order, factories=2)).schedule()
    [planned] = schedule["jobs"]
    assert [planned[name] for name in ("factory", "end", "due", "tardiness", "tardiness_if_next")] == [
        "F2",
        15,
        12,
        3,
        3,
    ]
    assert schedule["flow_time"] == 10


def test_a_factorys_table_replaces_the_general_one_and_needs_only_its_own_families():
    own = {"factories": ["F2"], "families": ["white"], "times": [[7]]}
    jobs = [{**WHITE, "id": name} for name in "abcd"]
    factories = [{"id": "F1", "frozen": ["a", "b", "B"]}, {"id": "F2", "frozen": ["c", "d"]}]
    schedule = solve(
        request_for(*jobs, {**BLACK, "factories": ["F1"]}, factories=factories, setups=[own, COLOURS])
    ).schedule()
    assert [factory["setup_time"] for factory in schedule["factories"]] == [5, 7]


def test_only_jobs_with_times_by_factory_take_room_for_them():
    jobs = [job(number) for number in range(100)]
    jobs[7]["at"] = {"F3": {"assembly": 2}, "F150": {"due": 9}}
    assert len(read_task(request_for(*jobs, factories=200)).shop.work.variants.due) == 102


@pytest.mark.parametrize(
    "table",
    [
        COLOURS,
        {"rules": [{"from": "black", "to": "white", "time": "never"}], "default": 5},
        {"rules": [{"from": "white", "to": "*", "time": 5}], "default": "never"},
    ],
)
def test_a_forbidden_changeover_is_not_made_whatever_it_would_gain(table):
    request = request_for({**BLACK, "due": 2, "weight": 10**9}, {**WHITE, "release": 10**6}, setups=[table])
    assert solve(request).plan == solve(SolveRequest(**request).model_dump(mode="json")).plan == {"F1": ["W", "B"]}
    with pytest.raises(InvalidRequest, match=r"/plan/F1/1: .* from black \(job B\) to white \(job W\) on M1 in F1"):
        evaluated(request, "B", "W")


def test_a_job_that_skips_the_machine_is_no_bridge():
    factory = {"id": "F1", "machines": {"M1": {"family": "black"}}}
    with pytest.raises(NoSchedule, match=r"there is no schedule .* from black to white \(job W\) on M1 in F1"):
        solve(request_for(WHITE, job("kit", [None]), factories=[factory], setups=[COLOURS]))


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late_jobs"])
def test_a_large_shop_finds_the_one_way_round(objective):
    # Each colour may only be followed by itself and the next, and the due dates pull the other way.
    ring = [f"c{number}" for number in (3, 0, 5, 1, 6, 4, 2, 3)]
    rules = [{"from": source, "to": target, "time": 2} for source, target in itertools.pairwise(ring)]
    jobs = (job(number, [1 + number % 5], family=f"c{number % 7}", due=number) for number in range(70))
    options = {"objective": [objective], "max_iterations": 60, "seed": 1}
    solution = solve(request_for(*jobs, factories=2, setups=[{"rules": rules, "default": "never"}], options=options))
    for names in solution.plan.values():
        steps = {(f"c{int(one) % 7}", f"c{int(other) % 7}") for one, other in itertools.pairwise(names)}
        assert {step for step in steps if step[0] != step[1]} <= set(itertools.pairwise(ring))


def test_an_initial_plan_with_a_forbidden_changeover_gives_way():
    solution = solve(request_for(WHITE, BLACK, setups=[COLOURS], options={"initial_plan": {"F1": ["B", "W"]}}))
    assert solution.plan == {"F1": ["W", "B"]}
    assert "initial_plan cannot stay" in solution.warnings[0]


def factory(**fields):
    return {"factories": [{"id": "F1", **fields}]}


def shift(**fields):
    return {"days": DAYS, "from": "06:00", "to": "14:00", **fields}


@pytest.mark.parametrize(
    ("problem", "pointer", "cause"),
    [
        (factory(speed=0), "factories/0/speed", "must be above 0"),
        (factory(machines={"M1": {"speed": -1}}), "factories/0/machines/M1/speed", "must be above 0"),
        (factory(speed=1e-6) | {"jobs": [job("A", [10**7])]}, "factories/0", "job A takes more than"),
        (factory(down=[{"from": 5, "to": 4}]), "factories/0/down/0", "ends at 4, before it begins at 5"),
        (
            factory(assembly_down=[{"from": "2027-01-04T23:00", "to": "2027-01-04T22:00"}])
            | {"calendar": START | {"shifts": [shift()]}},
            "factories/0/assembly_down/0",
            "before it begins",
        ),
        (factory(down=[{"from": 5, "to": "2027-01-04"}]), "factories/0/down/0/to", "has no calendar"),
        ({"jobs": [job("A", at={"F2": {}})]}, "jobs/0/at/F2", "there is no factory F2"),
        (
            {"factories": 2, "jobs": [job("A", factories=["F1"], at={"F2": {}})]},
            "jobs/0/at/F2",
            "not among its factories",
        ),
        ({"jobs": [job("A", at={"F1": {"processing": [1, 2]}})]}, "jobs/0/at/F1/processing", "there is 1 machine"),
        ({"jobs": [job("A", at={"F1": {"processing": {"saw": 2}}})]}, "jobs/0/at/F1/processing/saw", "no machine saw"),
        (factory(frozen=["B", "W"]) | {"setups": [COLOURS]}, "factories/0/frozen/1", "from black (job B) to white"),
        ({"setups": [{"default": "Never"}]}, "setups/0/default", 'a number or "never"'),
        ({"setups": [{"default": 1, "factories": ["F9"]}]}, "setups/0/factories/0", "there is no factory F9"),
        ({"setups": [{"default": 1, "factories": ["F1"]}] * 2}, "setups/1", "M1 of F1 is in setup tables 1 and 2"),
        (factory(calendar={}), "factories/0/calendar", "needs the problem's"),
        (factory(calendar={"shifts": []}) | {"calendar": START}, "factories/0/calendar/shifts", "no working time"),
        (factory(calendar={"timezone": "Mars"}) | {"calendar": START}, "factories/0/calendar/timezone", "no time zone"),
        (
            {"calendar": START | {"shifts": [shift(breaks=[{"from": "06:00", "to": "14:00"}])]}},
            "calendar/shifts",
            "no working time",
        ),
        (
            {"calendar": START | {"shifts": [shift(breaks=[{"from": "13:30", "to": "14:30"}])]}},
            "calendar/shifts/0/breaks/0",
            "inside its shift",
        ),
        (
            {
                "calendar": START
                | {
                    "closed": ["2027-01-05"],
                    "exceptions": [{"date": "2027-01-05", "shifts": [{"from": "06:00", "to": "07:00"}]}],
                }
            },
            "calendar/exceptions/0/date",
            "is closed, but",
        ),
        (
            {"calendar": START | {"exceptions": [{"date": "2027-01-05", "shifts": []}] * 2}},
            "calendar/exceptions/1/date",
            "two exceptions",
        ),
    ],
)
def test_a_contradiction_is_named(problem, pointer, cause):
    with pytest.raises(InvalidRequest) as refusal:
        read_task({"problem": {"factories": 1, "jobs": [WHITE, BLACK], **problem}})
    [fault] = refusal.value.faults
    assert fault.pointer == f"/problem/{pointer}"
    assert cause in fault.detail


@pytest.mark.parametrize(
    ("limit", "fits", "problem"),
    [
        ("max_factory_times", 36, {"factories": [{"id": "F1"}, {"id": "F2", "speed": 2}]}),
        ("max_table_cells", 8, {"factories": 2, "setups": [COLOURS, {"factories": ["F2"], "default": 1}]}),
        ("max_pauses", 4, factory(down=[{"from": 1, "to": 2}] * 2)),
        ("max_pauses", 14, factory(calendar={"shifts": [shift()]}) | {"calendar": START}),
    ],
)
def test_each_field_is_under_a_limit(limit, fits, problem):
    request = {"problem": {"jobs": [WHITE, BLACK], **problem}}
    read_task(request, Limits(**{limit: fits}))
    with pytest.raises(InvalidRequest, match=f"MIGSCHED_{limit.upper()}"):
        read_task(request, Limits(**{limit: fits - 1}))


@pytest.mark.parametrize("algorithm", ["mig", "milp"])
def test_the_papers_algorithms_refuse_what_they_cannot_plan(algorithm):
    with pytest.raises(InvalidRequest, match="cannot plan with forbidden changeovers; use auto"):
        read_task(request_for(WHITE, BLACK, setups=[COLOURS], options={"algorithm": algorithm}))
