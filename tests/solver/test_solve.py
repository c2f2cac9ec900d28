"""Tests what `solve` promises its callers."""

import threading
import time
from dataclasses import replace

import pytest

from migsched import InvalidRequest, NoSchedule, solve
from migsched.model.faults import Fault
from migsched.model.generating import generate
from migsched.shop.lines.frozen import open_part
from migsched.shop.task import read_task
from migsched.solver import engines, solve_task
from migsched.solver.lines import search
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.mig import neh2
from tests.shops import example, job, request_for

ALGORITHMS = ["auto", "mig", "milp"]


def with_options(request, **options):
    return {**request, "options": {"seed": 1, **options}}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_papers_example_reaches_31(algorithm):
    assert solve(with_options(example("paper.json"), algorithm=algorithm, max_iterations=200)).makespan == 31


def test_neh2_follows_the_stated_rule():
    # Alone, the jobs end at 15, 16, 18, 19 and 14, so J5 and J1 open the factories, and J2, J3 and J4 are inserted.
    task = read_task(example("paper.json"))
    part = open_part(task.shop)
    first, second = neh2(LineRun(task, part, time.monotonic() + 60, lambda: False, lambda: None))
    assert (4 in first, 0 in second, sorted(first + second)) == (True, True, [0, 1, 2, 3, 4])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("algorithm", "iterations"), [("auto", 120), ("mig", 3)])
def test_a_seed_and_max_iterations_repeat_exactly(algorithm, iterations, threads):
    request = with_options(generate(40, 3, 3), algorithm=algorithm, max_iterations=iterations, threads=threads)
    first, second = solve(request), solve(request)
    assert (first.plan, first.lower_bound) == (second.plan, second.lower_bound)
    assert (first.search["iterations"], first.search["stopped_by"]) == (iterations, "max_iterations")
    assert solve({**request, "options": {**request["options"], "seed": 2}}).plan != first.plan


@pytest.mark.parametrize("name", ["components.json", "plant.json"])
def test_more_threads_never_do_worse_and_sometimes_better(name):
    request = example(name) | {"options": {"objective": ["flow_time"], "max_iterations": 20}}
    gains = []
    for seed in range(4):
        one, three = (solve(request | {"options": request["options"] | {"seed": seed, "threads": n}}) for n in (1, 3))
        gains.append(one.value - three.value)
        assert three.gap <= one.gap
    assert min(gains) >= 0 < max(gains)


@pytest.mark.parametrize("name", ["components.json", "plant.json"])
def test_a_solve_fails_only_if_no_thread_finds_an_allowed_plan(monkeypatch, name):
    search_alone, unlucky = engines._search_alone, {1}

    def search_or_fail(run, start):
        if run.task.seed in unlucky or not unlucky:
            raise NoSchedule([Fault("", "none found")])
        search_alone(run, start)

    monkeypatch.setattr(engines, "_search_alone", search_or_fail)
    request = with_options(example(name), threads=2, max_iterations=5)
    solution = solve(request)
    assert (len(solution.schedule()["jobs"]), solution.search["stopped_by"]) == (60, "max_iterations")
    unlucky.clear()
    with pytest.raises(NoSchedule, match="none found"):
        solve(request)


def test_a_stop_ends_all_threads():
    seen, before = [], threading.active_count()
    request = with_options(generate(60, 4, 2), threads=3, time_limit_seconds=600)
    solution = solve(request, on_progress=seen.append, wants_stop=lambda: len(seen) > 3)
    assert (solution.search["stopped_by"], threading.active_count()) == ("request", before)
    assert solution.makespan <= seen[-1].makespan


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_schedule_comes_back_however_short_the_time(algorithm):
    solution = solve(with_options(generate(20, 4, 3), algorithm=algorithm, time_limit_seconds=1e-9))
    assert (len(solution.schedule()["jobs"]), solution.search["stopped_by"]) == (20, "time_limit")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_stop_keeps_the_best_so_far(algorithm):
    seen = []
    request = with_options(generate(18, 4, 2), algorithm=algorithm, time_limit_seconds=600)
    solution = solve(request, on_progress=seen.append, wants_stop=lambda: len(seen) > 3)
    assert solution.search["stopped_by"] == "request"
    assert solution.makespan <= seen[-1].makespan == seen[-1].solution().makespan
    assert not seen[-1].solution().schedule()["final"]


def test_target_gap_ends_the_search():
    solution = solve(with_options(generate(60, 4, 3), target_gap=0.08, time_limit_seconds=600))
    assert solution.search["stopped_by"] == "target_gap"
    assert 0 < solution.gap <= 0.08
    assert solution.search["iterations"] < 60  # the later levels get no rounds of their own


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_plan_that_cannot_be_beaten_comes_back_unchanged(algorithm):
    # A alone takes 100. The rest has time to spare, in an order with more setup than it needs.
    jobs = [
        job("A", [100], 0, family="x"),
        *(job(name, [1], 0, family=family) for name, family in zip("BCDE", "xyxy", strict=True)),
    ]
    plan = {"F1": ["E", "B", "C", "D"], "F2": ["A"]}
    request = request_for(*jobs, factories=2, setups=[{"default": 5}])
    assert solve(with_options(request, algorithm=algorithm, initial_plan=plan)).plan == plan


def test_setup_time_breaks_the_tie():
    jobs = [job("A", [100], 0, family="x"), *(job(f"J{n}", [1], 0, family="xyz"[n % 3]) for n in range(9))]
    assert solve(with_options(request_for(*jobs, factories=2, setups=[{"default": 5}]))).schedule()["setup_time"] == 10


@pytest.mark.parametrize("algorithm", ["auto", "mig"])
def test_a_warm_start_is_never_worse_and_takes_new_jobs(algorithm):
    request = generate(40, 3, 3)
    good = solve(with_options(request, max_iterations=300))
    again = solve(with_options(request, algorithm=algorithm, max_iterations=1, initial_plan=good.plan))
    assert again.makespan < good.makespan or again.plan == good.plan
    outdated = {**good.plan, "F1": ["gone", *good.plan["F1"][2:]]}
    mended = solve(with_options(request, algorithm=algorithm, max_iterations=1, initial_plan=outdated))
    assert len(mended.schedule()["jobs"]) == 40
    assert mended.warnings == ["jobs of initial_plan that are no longer in the problem were dropped: gone"]


def test_a_resumed_search_keeps_its_past():
    request = generate(40, 3, 3)
    earlier = solve(with_options(request, max_iterations=100))
    resumed = solve_task(read_task(with_options(request, max_iterations=130)), earlier=earlier)
    assert resumed.makespan <= earlier.makespan
    assert resumed.search["iterations"] == 130
    assert resumed.search["history"][: len(earlier.search["history"])] == earlier.search["history"]


def test_a_never_does_not_heat_the_search():
    request = generate(40, 2, 2, suite="light")
    plain = solve(with_options(request, max_iterations=400))
    for table in request["problem"]["setups"]:
        table["times"] = [[99999 if time > 15 else time for time in row] for row in table["times"].tolist()]
    assert solve(with_options(request, max_iterations=400)).makespan < 1.02 * plain.makespan


def test_milp_refuses_a_large_shop():
    with pytest.raises(InvalidRequest, match=r"at most 20 jobs.*use auto"):
        solve(with_options(generate(21, 2, 2), algorithm="milp"))


@pytest.mark.parametrize("goal", ["makespan", "flow_time"])
def test_a_solver_that_miscounts_fails_loudly(monkeypatch, goal):
    def miscounting(run, given):
        run.best = replace(run.best, goals=run.best.goals._replace(**{goal: getattr(run.best.goals, goal) - 1}))

    monkeypatch.setitem(search._ALGORITHMS, "auto", miscounting)
    with pytest.raises(RuntimeError, match="but the solver says"):
        solve_task(read_task(example("paper.json")))
