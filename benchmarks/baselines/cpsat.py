"""The baseline: OR-Tools CP-SAT on a successor model, with its routing constraint and a first plan as a hint."""

import itertools
import os
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.running import Request
from migsched.schedule.goals import goals_of
from migsched.schedule.timeline import build_timeline
from migsched.shop.lines.shop import LineShop, Sequences
from migsched.shop.task import read_task
from migsched.solver.lines.proofs.exact.layout import dense_setups


def solve_with_cpsat(request: Request, seconds: float) -> tuple[int, int]:
    """Returns CP-SAT's value and its hint's: the tardiness if every job has a due date, else the makespan, in ticks.

    It gets every core, and building the model is free. Factories must start alike; eligibility may differ.
    """
    shop = read_task(request).shop
    assert isinstance(shop, LineShop)
    hint = _dispatched(shop)
    model = _model(shop, hint)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = os.cpu_count()
    solver.parameters.cp_model_probing_level = 0  # on these models, probing alone outlasts the budget
    solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    goals = goals_of(build_timeline(shop, hint))
    hinted = goals.tardiness if shop.has_due_dates else goals.makespan
    return round(solver.objective_value) if found else hinted, hinted


def _dispatched(shop: LineShop) -> Sequences:
    """Returns a greedy plan: by release and then due date, each job goes last in the eligible factory that then ends
    first.
    """
    plan: Sequences = [[] for _ in shop.factories]
    for job in sorted(range(len(shop.jobs)), key=lambda job: (shop.least.release[job], shop.least.due[job])):
        ends = build_timeline(shop, [[*sequence, job] for sequence in plan]).factories
        plan[min(shop.eligible[job].nonzero()[0], key=lambda factory: ends[factory].makespan)].append(job)
    return plan


def _model(shop: LineShop, hint: Sequences) -> Any:
    """Builds the model, in which each factory's sequence is a circuit from a depot, and an arc means "comes next"."""
    model = cp_model.CpModel()
    timeline = build_timeline(shop, hint)
    setups = dense_setups(shop, 0).tolist()
    jobs = range(len(shop.jobs))
    machines = range(len(shop.machines))
    depot = len(shop.jobs)
    processing, assembly = shop.least.processing.tolist(), shop.least.assembly.tolist()
    hinted = {
        job: times
        for line, factory in zip(hint, timeline.factories, strict=True)
        for job, times in zip(line, factory.jobs, strict=True)
    }
    hinted_arcs = {pair for line in hint for pair in itertools.pairwise([depot, *line, depot])}
    horizon = timeline.makespan * (1 + shop.has_due_dates)  # the least tardy plan need not be short

    def variable(lowest: int, value: int, highest: int = horizon) -> Any:
        created = model.new_int_var(int(lowest), highest, "")
        model.add_hint(created, value)
        return created

    done = [
        [variable(shop.least.release[j] + processing[j][k], hinted[j].operations[k].end) for k in machines]
        for j in jobs
    ]
    built = [variable(0, hinted[job].end) for job in jobs]
    arcs = {pair: variable(0, pair in hinted_arcs, 1) for pair in itertools.permutations(range(depot + 1), 2)}
    makespan = variable(0, timeline.makespan)
    # CP-SAT wants the depot to be node 0, so every node moves up by one.
    model.add_multiple_circuit([((i + 1) % (depot + 1), (j + 1) % (depot + 1), arc) for (i, j), arc in arcs.items()])
    model.add(sum(arcs[depot, job] for job in jobs) <= len(shop.factories))
    model.add_max_equality(makespan, built)
    for job, k in itertools.product(jobs, machines):
        model.add(built[job] >= done[job][k] + assembly[job])
        model.add(done[job][k] >= setups[depot][job][k] + processing[job][k]).only_enforce_if(arcs[depot, job])
    for i, j in itertools.permutations(jobs, 2):
        model.add(built[j] >= built[i] + assembly[j]).only_enforce_if(arcs[i, j])
        for k in machines:
            model.add(done[j][k] >= done[i][k] + setups[i][j][k] + processing[j][k]).only_enforce_if(arcs[i, j])
    if not shop.eligible.all():
        homes = {job: factory for factory, line in enumerate(hint) for job in line}
        factory = [variable(0, homes[job], len(shop.factories) - 1) for job in jobs]
        for job in jobs:
            model.add_allowed_assignments([factory[job]], [[int(one)] for one in shop.eligible[job].nonzero()[0]])
        for i, j in itertools.permutations(jobs, 2):
            model.add(factory[i] == factory[j]).only_enforce_if(arcs[i, j])
            if i < j:
                model.add(factory[i] != factory[j]).only_enforce_if(arcs[depot, i], arcs[depot, j])
    if shop.has_due_dates:
        late_by = [variable(0, hinted[job].tardiness) for job in jobs]
        for job in jobs:
            model.add(late_by[job] >= built[job] - int(shop.least.due[job]))
        model.minimize(cp_model.LinearExpr.weighted_sum(late_by, shop.weight.tolist()))
    else:
        model.minimize(makespan)
    return model
