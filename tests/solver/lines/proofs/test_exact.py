"""Tests the exact method against methods that share none of its lists, prices and covers, on shops that need them."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.plants.shops import with_families, with_families_by_machine
from migsched import InvalidRequest, solve
from migsched.model.generating import generate
from migsched.solver.lines.milp import search_model
from migsched.solver.lines.proofs.enumeration import enumeration_steps
from migsched.solver.lines.proofs.exact import decision, layout, listing
from migsched.solver.lines.proofs.exact.simplex import Simplex
from tests.shops import random_request, with_sites
from tests.solver.lines.proofs.test_optima import solve_exactly, started_run


def proven(request, method):
    run = started_run({**request, "options": {"objective": ["makespan"], "time_limit_seconds": 300}})
    if not run.is_over():
        method(run)
    assert run.best.goals.makespan == run.bounds.makespan
    return run.bounds.makespan


@pytest.mark.parametrize("seed", range(120))
def test_it_agrees_with_enumeration_wherever_it_pauses(seed, monkeypatch):
    scale = 10**9 if seed % 7 == 0 else 1
    request = random_request(seed, jobs=7 + seed % 2, factories=1 + seed % 5, running=seed % 3 > 0, scale=scale)
    request = with_sites(request, seed, scale) if seed % 4 < 2 else request
    monkeypatch.setattr(decision, "_WORK_PER_STEP", [600, 5000, 10**6][seed // 5 % 3])
    try:
        optimum = proven(request, lambda run: list(enumeration_steps(run)))
    except InvalidRequest:
        pytest.skip("there is no schedule")
    assert proven(request, solve_exactly) == optimum


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_the_papers_model(seed):
    request = generate(7, 2 + seed, 3 + seed % 2, seed, "light" if seed % 2 else "heavy")
    assert proven(request, solve_exactly) == proven(request, search_model)


@pytest.mark.parametrize("seed", range(12))
def test_the_prices_change_no_optimum(seed, monkeypatch):
    request = random_request(seed, jobs=12, factories=3 + seed % 3) if seed % 2 else generate(15, 3, 3 + seed % 4, seed)
    optimum = proven(request, solve_exactly)
    monkeypatch.setattr(decision, "_MOST_PRICED_SITES", 0)
    assert proven(request, solve_exactly) == optimum


@pytest.mark.parametrize("seed", range(24))
def test_counting_changeovers_changes_no_optimum(seed, monkeypatch):
    make = with_families_by_machine if seed % 4 == 3 else partial(with_families, families=2 + seed % 5)
    request = make(8 + seed % 4, 1 + seed % 3, 1 + seed // 6, seed) | {"options": {}}
    optimum = proven(request, solve_exactly)
    monkeypatch.setattr(layout, "_family_sets", lambda shop, _: np.zeros(len(shop.jobs), np.int64))
    assert proven(request, solve_exactly) == optimum


@pytest.mark.parametrize("families", [5, 12])
def test_auto_proves_twenty_jobs_with_long_changeovers(families):
    options = {"max_iterations": 1000, "time_limit_seconds": 100, "seed": 1}
    assert solve({**with_families(20, 4, 2, 1, families), "options": options}).optimal


@pytest.mark.parametrize("size", [(20, 8, 2), (25, 4, 4), (30, 4, 7)])
def test_auto_proves_shops_of_twenty_and_thirty_jobs(size):
    solution = solve({**generate(*size), "options": {"max_iterations": 3000, "time_limit_seconds": 100, "seed": 1}})
    assert (solution.optimal, solution.search["stopped_by"]) == (True, "optimal")


def test_a_hopeless_proof_gets_next_to_no_time(monkeypatch):
    steps, list_sets = [], listing.list_sets
    monkeypatch.setattr(listing, "list_sets", lambda *arguments: steps.append(list_sets(*arguments)))
    solution = solve({**generate(40, 8, 2), "options": {"max_iterations": 500, "time_limit_seconds": 100}})
    assert not solution.optimal
    assert 0 < len(steps) <= 20


@pytest.mark.parametrize(
    ("module", "limit"), [(listing, "_MOST_SETS"), (layout, "_MOST_CELLS"), (layout, "_MOST_PAUSES")]
)
def test_it_steps_aside_without_a_claim_when_it_would_need_too_much_memory(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 10)
    request, down = generate(12, 3, 3) | {"options": {}}, [{"from": 9 * n, "to": 9 * n + 1} for n in range(20)]
    request["problem"]["factories"] = [{"id": "A", "down": down}, {"id": "B"}, {"id": "C"}]
    run = started_run(request)
    solve_exactly(run)
    assert run.bounds.makespan == 0


@pytest.mark.parametrize("seed", range(10))
def test_the_simplex_finds_the_best_prices(seed):
    random = np.random.default_rng(seed)
    columns, costs, demand = (random.random((80, 12)) < 0.3) * 1.0, 1 + random.random(80), 1.0 + np.arange(12) % 2
    simplex = Simplex(demand, np.full(12, 5.0))
    simplex.prices_with(columns[:40], costs[:40])
    prices = simplex.prices_with(columns[40:], costs[40:])
    assert (columns @ prices <= costs + 1e-6).all()
    assert prices @ demand == pytest.approx(-linprog(-demand, columns, costs, bounds=(None, 5)).fun, abs=1e-3)
