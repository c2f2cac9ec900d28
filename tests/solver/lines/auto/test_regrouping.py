"""Tests regrouping against a plain reading of the request."""

from itertools import combinations

import pytest

from migsched import solve
from migsched.model.generating import generate
from migsched.solver.lines.auto import regrouping
from migsched.solver.lines.auto.guidance import busy_weights
from migsched.solver.lines.auto.regrouping import Regrouper
from migsched.solver.lines.evaluation import measure
from tests.plain import plain_end, plain_optimum
from tests.shops import random_request, with_sites
from tests.solver.lines.proofs.test_optima import started_run


def regrouped(run):
    regrouper = Regrouper(run, busy_weights(run.shop), list(run.best.plan))
    regrouper.go_on(150)
    return regrouper


@pytest.mark.parametrize("seed", range(30))
def test_it_keeps_every_constraint_and_never_lengthens_a_plan(seed, monkeypatch):
    monkeypatch.setattr(regrouping, "_GROUP_JOBS", {2: 7, 3: 9})  # so that lines are cut too
    request = random_request(seed, jobs=14, factories=3 + seed % 4)
    for factory in request["problem"]["factories"]:
        factory.pop("frozen", None)
    run = started_run({**with_sites(request, seed), "options": {"objective": ["makespan"]}})
    regrouper = regrouped(run)
    assert sorted(job for line in regrouper.plan for job in line) == list(range(14))
    assert all(run.shop.eligible[line, factory].all() for factory, line in enumerate(regrouper.plan))
    assert run.shop.allows(regrouper.plan)
    assert regrouper.makespan == measure(run.shop, regrouper.plan).makespan <= run.best.goals.makespan


@pytest.mark.parametrize("seed", range(6))
def test_in_the_end_no_pair_of_factories_can_do_better(seed):
    request = random_request(seed, jobs=8, machines=2, running=False, factories=4)
    problem, run = request["problem"], started_run(request)
    regrouper = regrouped(run)
    assert regrouper.is_done
    for pair in combinations([[run.shop.jobs[job] for job in line] for line in regrouper.plan], 2):
        if 0 < len(jobs := [one for one in problem["jobs"] if one["id"] in pair[0] + pair[1]]) <= 6:
            end = max(plain_end(problem, problem["factories"][0], line) for line in pair)
            assert end == plain_optimum({**problem, "jobs": jobs, "factories": problem["factories"][:2]})


def test_threads_that_regroup_repeat_exactly():
    request = {**generate(44, 3, 7), "options": {"seed": 3, "threads": 2, "max_iterations": 150}}
    first, second = solve(request), solve(request)
    assert (first.plan, first.search["iterations"]) == (second.plan, 150)
