"""Checks what each search keeps up to date move by move against a recomputation and the plain reading."""

import random
import time

import numba
import numpy as np
import pytest

from migsched.shop.objective import goal_units
from migsched.shop.task import read_task
from migsched.shop.timing.frozen import FrozenWork
from migsched.solver.kernels.random_numbers import random_state
from migsched.solver.kernels.routes.graph import load, new_graph, new_snapshot, take_snapshot
from migsched.solver.kernels.routes.layout import CHANGES, FORBIDDEN
from migsched.solver.kernels.routes.local_search import moves, retiming, trials
from migsched.solver.routes.local_searches import JobOrderSearch, PathSearch
from migsched.solver.routes.parameters import criteria_for
from migsched.solver.routes.route_run import RouteRun
from migsched.solver.routes.rules import RuleSearch
from tests.routes.plain import is_allowed, plain_goals
from tests.routes.shops import random_routes
from tests.seeds import thorough
from tests.shops import GOALS


@numba.njit(_nrt=False)
def try_move(layout, criteria, graph, trial, snapshot, chance, kind, number, is_kept):
    """Makes a move, keeps or undoes it, and returns whether there was one. The snapshot gets the plan that is left."""
    is_made = moves.propose(layout, graph, trial, chance, kind, number) and retiming.passes(
        layout, criteria, graph, trial, np.inf
    )
    trials.close(layout, graph, trial, is_made and is_kept)
    take_snapshot(graph, snapshot)
    return is_made


@numba.njit(_nrt=False)
def survey(layout, criteria, graph, trial):
    trials.survey(layout, criteria, graph, trial)


class Bench:
    """Holds a random shop that has open work, with its run and a first plan."""

    def __init__(self, seed):
        self.request = random_routes(seed, 10 + seed % 40)
        while not FrozenWork(read_task(self.request).shop).open_jobs:
            self.request = random_routes(seed := seed + 1000, 20)
        task = read_task(self.request)
        self.run = run = RouteRun(task, task.shop, time.monotonic(), lambda: False, lambda: None)
        run.layout = run.work.layout(10**6 * 5_000 // task.shop.tick_millionths)
        self.start = run.appended(np.arange(len(run.work.jobs)))
        self.criteria, self.chance = criteria_for(run, False), random_state(seed, 0)

    def recomputed(self, plan):
        graph = new_graph(self.run.layout)
        load(self.run.layout, graph, plan)
        return graph

    def assert_plain(self, plan, goals):
        run, shop = self.run, self.run.shop
        named = {
            name: [
                {"job": shop.jobs[job], "operation": shop.routes[job].operations[at].id, "unit": units[unit].id}
                for job, at, unit in steps
            ]
            for name, units, steps in zip(shop.factories, shop.units, run.with_frozen(plan), strict=True)
        }
        assert is_allowed(self.request["problem"], named) == (goals[FORBIDDEN] == 0)
        if goals[FORBIDDEN] and "calendar" in self.request["problem"]:
            return  # stranded work has no true time
        whole = run.frozen_goals.joined(type(run.frozen_goals)(*map(int, goals[:FORBIDDEN])))
        units = goal_units(shop.tick_millionths, shop.weight_millionths)
        assert {goal: amount * units[goal] for goal, amount in zip(GOALS, whole, strict=True)} == plain_goals(
            self.request, named
        )


@pytest.mark.parametrize("seed", range(100))
@thorough
def test_each_move_changes_the_goals_as_a_recomputation_does_and_can_be_undone(seed):
    bench, draw, made = Bench(seed), random.Random(seed), 0
    layout, count = bench.run.layout, len(bench.run.work.keys)
    graph, trial, snapshot = bench.recomputed(bench.start), trials.new_trial(layout), new_snapshot(layout)
    for number in range(400):
        if number % 50 == 0:
            survey(layout, bench.criteria, graph, trial)
        before, holds, is_kept = graph.nodes.copy(), graph.holds.copy(), draw.random() < 0.7
        move = draw.choice(moves.MOVE_KINDS), draw.randrange(count), is_kept
        made += try_move(layout, bench.criteria, graph, trial, snapshot, bench.chance, *move)
        fresh = bench.recomputed(snapshot.route_plan())
        assert graph.goals.tolist() == fresh.goals.tolist(), move
        for field in ("end", "setup", "previous", "next", "is_changed"):
            assert (graph.nodes[field] == fresh.nodes[field]).all(), (move, field)
        assert is_kept or ((graph.nodes == before).all() and (graph.holds == holds).all())
    assert made > 20
    bench.assert_plain(snapshot.route_plan(), graph.goals)


@pytest.mark.parametrize("seed", range(100))
@pytest.mark.parametrize("new_search", [JobOrderSearch, PathSearch, RuleSearch])
def test_a_search_knows_the_goals_of_its_best_plan(seed, new_search):
    bench = Bench(seed)
    # These two searches are not meant to know the goals of such shops, so the rules take their place.
    if new_search is PathSearch and (bench.run.shop.scarce or bench.run.shop.has_overlaps):
        new_search = RuleSearch
    if new_search is JobOrderSearch and (bench.run.shop.scarce or bench.run.shop.links):
        new_search = RuleSearch
    search = new_search(bench.run, bench.criteria, bench.start, bench.chance)
    for progress in (0.0, 0.5, 1.0):
        search.step(progress)
        goals = bench.recomputed(search.best()).goals
        # The search of job orders is never used where changes count.
        assert np.delete(search.best_goals, CHANGES).tolist() == np.delete(goals, CHANGES).tolist()
    bench.assert_plain(search.best(), goals)
