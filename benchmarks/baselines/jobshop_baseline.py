"""A baseline for routes: OR-Tools CP-SAT, on the model that PyJobShop builds.

It gets every core, a first plan as a hint and that plan's factories, and building the model is free. Pauses are not
modelled. Its plan is timed by this project's rule, which closes any gaps that it has left.
"""

import itertools
import os
from dataclasses import dataclass

import pyjobshop

from benchmarks.baselines.dispatching import Plan, evaluated
from benchmarks.running import Request
from migsched import Solution
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import NO_DUE
from migsched.shop.task import read_task


@dataclass(frozen=True)
class _Way:
    """One of PyJobShop's modes: an operation on a unit."""

    task: int
    factory: int
    job: int
    position: int
    unit: int
    family: int
    setup: int


def solve_with_pyjobshop(request: Request, hint: Plan, seconds: float) -> float | None:
    """Returns the first level's value, which is the makespan or the tardiness, or None if CP-SAT finds no plan."""
    task = read_task(request)
    assert isinstance(task.shop, RoutedShop)
    shop, first = task.shop, evaluated(request, hint)
    model, ways = _model(shop, first)
    is_makespan = task.objective[0].is_makespan
    model.set_objective(weight_makespan=int(is_makespan), weight_total_tardiness=int(not is_makespan))
    result = model.solve(
        time_limit=seconds,
        display=False,
        num_workers=os.cpu_count(),
        initial_solution=_as_hint(shop, first, model, ways),
        cp_model_probing_level=0,  # with setups, probing alone outlasts the budget
    )
    plan: Plan = {name: [] for name in shop.factories}
    for done in sorted(result.best.tasks, key=lambda done: (done.start, done.end)):
        way = ways[done.mode]
        operation = shop.route(way.job, way.factory).operations[way.position]
        unit = shop.units[way.factory][way.unit]
        plan[shop.factories[way.factory]].append(
            {"job": shop.jobs[way.job], "operation": operation.id, "unit": unit.id}
        )
    return evaluated(request, plan).value if result.best.tasks else None


def _model(shop: RoutedShop, first: Solution) -> tuple[pyjobshop.Model, list[_Way]]:
    model, ways = pyjobshop.Model(), list[_Way]()
    for factory, (units, times) in enumerate(zip(shop.units, first.timeline.factories, strict=True)):
        machines = [model.add_machine() for _ in units]
        for job in (shop.jobs.index(planned.id) for planned in times.jobs):
            route = shop.route(job, factory)
            due = None if route.due == NO_DUE else route.due
            order = model.add_job(int(shop.weight[job]), route.release, due_date=due)
            tasks = [model.add_task(order) for _ in route.operations]
            for position, operation in enumerate(route.operations):
                for earlier in operation.after:
                    model.add_end_before_start(tasks[earlier], tasks[position], route.operations[earlier].wait)
                for mode, (number, unit) in itertools.product(operation.modes, enumerate(units)):
                    if unit.machine == mode.machine:
                        model.add_mode(tasks[position], machines[number], mode.times[unit.speed])
                        task = len(model.tasks) - len(tasks) + position
                        ways.append(_Way(task, factory, job, position, number, mode.family, mode.setup))
        for number, unit in enumerate(units):
            table = shop.setups[unit.machine].at(unit.slot).tolist()
            own = [way for way in ways if (way.factory, way.unit) == (factory, number)]
            for before, after in itertools.permutations(own, 2):
                if setup := table[before.family][after.family] + after.setup:
                    model.add_setup_time(machines[number], model.tasks[before.task], model.tasks[after.task], setup)
    return model, ways


def _as_hint(shop: RoutedShop, first: Solution, model: pyjobshop.Model, ways: list[_Way]) -> pyjobshop.Solution:
    spans = {(job.id, one.id): one for job in first.timeline.jobs for one in job.operations}
    tasks = []
    for mode, way in enumerate(ways):
        done = spans[shop.jobs[way.job], shop.route(way.job, way.factory).operations[way.position].id]
        if done.unit == way.unit:
            tasks.append(pyjobshop.ScheduledTask(mode, model.modes[mode].resources, done.start, done.end))
    return pyjobshop.Solution(model.data(), tasks)
