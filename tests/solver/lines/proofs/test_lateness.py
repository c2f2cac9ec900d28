"""Tests the Lagrangian bound against plain enumeration, and its kernel against a plain recursion."""

import time
from functools import cache

import numpy as np
import pytest

from migsched import solve
from migsched.shop.objective import goal_units
from migsched.solver.kernels.relaxed_lines import SHORTEST, RelaxedLine, Tables, count_jobs, fill_tables
from migsched.solver.lines.proofs import lateness
from migsched.solver.lines.proofs.lateness import bound_lateness
from tests.plain import every_plans_goals
from tests.shops import job, random_request, request_for, with_goals, with_sites
from tests.solver.lines.proofs.test_optima import started_run


def bound_on(request, goal, iterations=10_000):
    run = started_run({**request, "options": {"objective": [goal], "max_iterations": iterations}})
    bound_lateness(run, 1)
    return getattr(run.bounds, goal) * goal_units(run.shop.tick_millionths, run.shop.weight_millionths)[goal]


@pytest.mark.parametrize("seed", range(144))
def test_no_bound_exceeds_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(lateness, "_MOST_TRIALS", 120)
    scale = 10**6 if seed % 8 == 0 else 1
    request = random_request(seed, jobs=3 + seed % 3, machines=1 + seed // 3 % 2, scale=scale, factories=1 + seed % 2)
    request = {**with_goals(request, seed, scale), "options": {}}
    request = with_sites(request, seed, scale) if seed % 4 else request
    if not (plans := list(every_plans_goals(request))):
        pytest.skip("there is no schedule")
    for goal in ("tardiness", "late_jobs", "flow_time"):
        assert bound_on(request, goal) <= min(goals[goal] for goals in plans), goal


def test_a_short_job_may_bridge_a_long_changeover():
    families = {"families": ["a", "rinse", "b"], "times": [[0, 0, 900], [0, 0, 0], [900, 0, 0]]}
    jobs = [job(name, [work], 0, family=name) for name, work in (("a", 100), ("rinse", 1), ("b", 100))]
    request = request_for(*jobs, setups=[families])
    assert 300 <= bound_on(request, "flow_time") <= 100 + 101 + 201


def test_it_sees_setups_and_nights():
    # Each day has eight hours, and each job takes six after a setup of two. They end at hours 8, 32, 56 and 80.
    days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    request = request_for(
        *(job(name, [6], 0, due=8) for name in "abcd"),
        time_unit="hours",
        setups=[{"initial": [2] * 4, "times": [[2] * 4] * 4}],
        calendar={"start": "2027-01-04T08:00Z", "shifts": [{"days": days, "from": "08:00", "to": "16:00"}]},
        factories=[{"id": "F", "calendar": {"timezone": "UTC"}}],
    )
    assert 0.95 * 144 <= bound_on(request, "tardiness") <= 24 + 48 + 72


def test_a_solve_reports_a_narrow_gap_for_one_busy_machine():
    draw = np.random.default_rng(1)
    jobs = [
        job(number, [int(draw.integers(20, 100))], 0, due=int(draw.integers(900)), weight=int(draw.integers(1, 6)))
        for number in range(30)
    ]
    options = {"seed": 1, "max_iterations": 600, "time_limit_seconds": 100, "objective": ["tardiness"]}
    solution = solve(request_for(*jobs, setups=[{"times": draw.integers(20, size=(30, 30)).tolist()}], options=options))
    assert solution.gap < 0.1


@pytest.mark.parametrize("seed", range(15))
def test_the_tables_hold_the_cheapest_lines(seed):
    draw, jobs, kinds, steps = np.random.default_rng(seed), 7, 3, 64
    length, earliest, tail = SHORTEST + draw.integers(20, size=jobs), *draw.integers(30, size=(2, jobs))
    alone, due, weight = 1.0 * draw.integers(60, size=(3, jobs))
    clock, prices, starts = np.cumsum(draw.integers(3, size=200)) * 1.0, draw.random(jobs) * 900, np.array([0, 1, 4, 7])
    next_kind, setup = np.c_[draw.integers(kinds, size=(kinds, 2)), [kinds] * kinds], draw.integers(15, size=(kinds, 3))
    by_job = np.arange(jobs), length, earliest, tail, alone, due, weight
    line = RelaxedLine(steps, [1.0, np.inf][seed % 2], clock[None], *by_job, starts, next_kind, setup)

    @cache
    def cheapest(kind, step):
        """Returns the least cost of a line that is set up for a kind at a step, and the jobs that it makes."""
        ways = [(0.0, ())]
        for one in range(jobs if step < steps else 0):
            own, done = int(np.searchsorted(starts, one, "right")) - 1, max(step, earliest[one]) + length[one]
            if kind in (own, kinds):
                late = np.clip(max(clock[done + tail[one]], alone[one]) - due[one], 0, line.cap)
                rest, made = min(cheapest(*way) for way in zip(next_kind[own], done + setup[own], strict=True))
                ways.append((weight[one] * late - prices[one] + rest, (one, *made)))
        return min(ways)

    tables, counts = Tables(*np.zeros((2, kinds + 1, steps + 8))), np.zeros(jobs)
    fill_tables(line, tables, prices)
    expected = [[cheapest(kind, step)[0] for step in range(steps)] for kind in range(kinds + 1)]
    assert tables.before[:, :steps] == pytest.approx(np.array(expected))
    count_jobs(line, tables, prices, kinds, 0, counts)
    assert counts.tolist() == np.bincount(cheapest(kinds, 0)[1], minlength=jobs).tolist()


def test_the_bound_repeats_under_max_iterations_however_the_clock_runs():
    request = with_goals(random_request(3, jobs=30, machines=1, running=False, factories=2), 3)
    request["options"] = {"seed": 1, "max_iterations": 400, "time_limit_seconds": 40, "objective": ["flow_time"]}
    delays = [1.0]
    delayed = solve(request, wants_stop=lambda: bool(delays and time.sleep(delays.pop())))
    assert delayed.objective == solve(request).objective


def test_it_takes_no_time_where_the_mean_of_the_machines_would_be_on_time(monkeypatch):
    monkeypatch.setattr(lateness, "OneMachine", lambda *_: pytest.fail("it began"))
    jobs = [job(number, [90, 10] if number % 2 else [10, 90], 0, due=1000) for number in range(20)]
    run = started_run(request_for(*jobs, job("last", [5, 5], 0, due=1000), options={"objective": ["tardiness"]}))
    bound_lateness(run, 1)
    assert run.bounds.tardiness == 0 < run.best.goals.tardiness
