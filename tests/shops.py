"""Small requests, and a plain reading of them that shares no code with the product."""

import itertools
import json
import random
from fractions import Fraction
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
GOALS = ["makespan", "setup_time", "tardiness", "late_jobs", "flow_time", "changes"]


def example(name):
    return json.loads((EXAMPLES / name).read_text())


def job(name, processing=(1,), assembly=1, **fields):
    return {"id": name, "processing": list(processing), "assembly": assembly, **fields}


def request_for(*jobs, factories=1, options=None, **problem):
    return {"problem": {"factories": factories, "jobs": list(jobs), **problem}, "options": options or {}}


def random_request(seed, jobs=None, machines=None, running=True, scale=1):
    """Mixes every field: zero times, idle factories, families by machine, setups that break the triangle inequality."""
    draw = random.Random(seed)
    names = [f"J{number}" for number in range(jobs or draw.randint(1, 6))]
    machine_names = [f"M{number}" for number in range(machines or draw.choice([1, 2, 3, 9]))]
    factories = [{"id": f"F{number}"} for number in range(draw.randint(1, 3))]
    zeros = draw.choice([0, 0.3, 0.8])

    def time(most=20):
        return 0 if draw.random() < zeros else draw.randint(1, most * scale)

    job_list = [job(name, [time() for _ in machine_names], time(draw.choice([5, 30]))) for name in names]
    grouping = draw.choice(["none", "shared", "by machine"])
    families = names if grouping == "none" else ["a", "b", "c"]
    for one in job_list if grouping != "none" else []:
        by_machine = {machine: draw.choice(families) for machine in machine_names}
        one["family"] = draw.choice(families) if grouping == "shared" else by_machine
    setups = [
        {
            "machines": [machine],
            "families": families,
            "initial": [time() for _ in families],
            "times": [[time(draw.choice([3, 60])) for _ in families] for _ in families],
        }
        for machine in machine_names
        if draw.random() < 0.8
    ]
    if running and draw.random() < 0.7:
        _set_running(draw, time, job_list, factories, setups)
    return request_for(*job_list, factories=factories, machines=machine_names, setups=setups)


def with_goals(request, seed, scale=1):
    """Adds due dates, weights, an earlier plan and an objective, each to some requests."""
    draw, problem, options = random.Random(-seed), request["problem"], {}
    jobs, dated, weighted = problem["jobs"], draw.choice([0, 0.5, 1, 1]), draw.random() < 0.7
    for one in jobs:
        if draw.random() < dated:
            one["due"] = draw.randint(-5 * scale, 15 * len(jobs) * scale)
        if weighted:
            one["weight"] = draw.choice([0, 0.25, 1, 2, 7, 10 * scale])
    if draw.random() < 0.4:
        options["initial_plan"] = {factory["id"]: [] for factory in problem["factories"]}
        for name in draw.sample(["gone", *(one["id"] for one in jobs)], draw.randint(len(jobs) - 1, len(jobs) + 1)):
            draw.choice(list(options["initial_plan"].values())).append(name)
    goals = GOALS[: 5 + ("initial_plan" in options)]
    if draw.random() < 0.8:
        options["objective"] = [
            draw.choice([draw.choice(goals), {goal: draw.choice([0.5, 1, 3, 40]) for goal in draw.sample(goals, 2)}])
            for _ in range(draw.randint(1, 4))
        ]
    return {"problem": problem, "options": options}


def _set_running(draw, time, jobs, factories, setups):
    ids = [factory["id"] for factory in factories]
    for factory in factories:
        factory["available_at"] = time(draw.choice([5, 300])) * draw.randint(0, 1)
        factory["assembly_available_at"] = time(60) * draw.randint(0, 1)
        factory["machines"] = {
            table["machines"][0]: {"available_at": time(), "family": draw.choice(table["families"])}
            for table in setups
            if draw.random() < 0.5
        }
    for one in jobs:
        if draw.random() < 0.4:
            one["release"] = time(15 * len(jobs))
        if draw.random() < 0.4:
            one["factories"] = draw.sample(ids, draw.randint(1, len(ids)))
        if draw.random() < 0.2:
            home = factories[ids.index(draw.choice(one.get("factories", ids)))]
            home.setdefault("frozen", []).append(one["id"])


def plain_operations(problem, factory, sequence):
    """Yields job, machine or "assembly", setup, start and end."""
    jobs = {one["id"]: one for one in problem["jobs"]}
    tables = {table["machines"][0]: table for table in problem["setups"]}
    opens, states = factory.get("available_at", 0), factory.get("machines", {})
    free = {machine: max(opens, states.get(machine, {}).get("available_at", 0)) for machine in problem["machines"]}
    set_up_for = {machine: state["family"] for machine, state in states.items()}
    assembled = max(opens, factory.get("assembly_available_at", 0))
    for name in sequence:
        one = jobs[name]
        for machine, processing in zip(problem["machines"], one["processing"], strict=True):
            family = one.get("family", name)
            family, setup = family[machine] if isinstance(family, dict) else family, 0
            if table := tables.get(machine):
                index = table["families"].index
                setup = (table["times"][index(set_up_for[machine])] if machine in set_up_for else table["initial"])[
                    index(family)
                ]
            start = max(free[machine] + setup, one.get("release", 0))
            free[machine], set_up_for[machine] = start + processing, family
            yield name, machine, setup, start, start + processing
        start = max(assembled, *free.values())
        assembled = start + one["assembly"]
        yield name, "assembly", 0, start, assembled


def plain_end(problem, factory, sequence):
    return max((end for *_, end in plain_operations(problem, factory, sequence)), default=0)


def plain_line(request, factory, sequence):
    """The goals of one factory."""
    problem, goals = request["problem"], dict.fromkeys(GOALS, 0)
    jobs = {one["id"]: one for one in problem["jobs"]}
    for name, resource, setup, _, end in plain_operations(problem, factory, sequence):
        goals["setup_time"] += setup
        if resource == "assembly":
            weight, late_by = Fraction(str(jobs[name].get("weight", 1))), max(0, end - jobs[name].get("due", end))
            goals["makespan"] = end
            goals["tardiness"] += weight * late_by
            goals["late_jobs"] += weight * (late_by > 0)
            goals["flow_time"] += weight * (end - jobs[name].get("release", 0))
    earlier = request["options"].get("initial_plan", {})
    shared = {name for names in earlier.values() for name in names if name in jobs}
    then, now = ([None, *filter(shared.__contains__, line)] for line in (earlier.get(factory["id"], []), sequence))
    goals["changes"] = len(set(itertools.pairwise(now)) - set(itertools.pairwise(then)))
    return goals


def _together(lines):
    return {goal: (max if goal == "makespan" else sum)(line[goal] for line in lines) for goal in GOALS}


def plain_goals(request, plan):
    return _together([plain_line(request, one, plan[one["id"]]) for one in request["problem"]["factories"]])


def plain_levels(request):
    problem, options = request["problem"], request["options"]
    weight = sum(Fraction(str(one.get("weight", 1))) for one in problem["jobs"])
    last = {"flow_time": 1, "setup_time": weight / len(problem["factories"])}
    default = ["tardiness"] * any("due" in one for one in problem["jobs"])
    default += ["makespan", "changes" if "initial_plan" in options else last]
    return [{level: 1} if isinstance(level, str) else level for level in options.get("objective", default)]


def plain_values(levels, goals):
    return [sum(Fraction(str(weight)) * goals[goal] for goal, weight in level.items()) for level in levels]


def every_plans_goals(request):
    """By trying every factory and order."""
    factories = request["problem"]["factories"]
    frozen = {name for factory in factories for name in factory.get("frozen", [])}
    free = [one for one in request["problem"]["jobs"] if one["id"] not in frozen]
    ids, known = [factory["id"] for factory in factories], {}

    def lines(factory, homes):
        names = tuple(one["id"] for one, home in zip(free, homes, strict=True) if home == factory["id"])
        if (factory["id"], names) not in known:
            orders = ([*factory.get("frozen", []), *order] for order in itertools.permutations(names))
            known[factory["id"], names] = [plain_line(request, factory, order) for order in orders]
        return known[factory["id"], names]

    for homes in itertools.product(*(one.get("factories", ids) for one in free)):
        yield from map(_together, itertools.product(*(lines(factory, homes) for factory in factories)))


def plain_optimum(problem):
    return min(goals["makespan"] for goals in every_plans_goals({"problem": problem, "options": {}}))


def assert_valid(problem, schedule, gantt):
    """Every job once, where it may be, after the frozen ones; every operation once, at its plain time."""
    jobs = {one["id"]: one for one in problem["jobs"]}
    assert sorted(name for factory in schedule["factories"] for name in factory["sequence"]) == sorted(jobs)
    for factory, planned, chart in zip(problem["factories"], schedule["factories"], gantt["factories"], strict=True):
        sequence, frozen = planned["sequence"], factory.get("frozen", [])
        assert sequence[: len(frozen)] == frozen
        assert all(factory["id"] in jobs[name].get("factories", [factory["id"]]) for name in sequence)
        expected = {resource: [] for resource in [*problem["machines"], "assembly"]}
        for name, resource, setup, start, end in plain_operations(problem, factory, sequence):
            expected[resource] += [(name, "setup", start - setup, start)] if setup else []
            expected[resource].append((name, "assembly" if resource == "assembly" else "processing", start, end))
        lanes = {
            lane["resource"]: [(b["job"], b["kind"], b["start"], b["end"]) for b in lane["bars"]]
            for lane in chart["lanes"]
        }
        assert lanes == expected
        assert all(one[3] <= other[2] for bars in lanes.values() for one, other in itertools.pairwise(bars))
        assembled_from = {name: start for name, _, start, _ in lanes["assembly"]}
        assert all(end <= assembled_from[name] for machine in problem["machines"] for name, _, _, end in lanes[machine])
        assert planned["makespan"] == plain_end(problem, factory, sequence)
    assert (
        schedule["lower_bound"] <= schedule["makespan"] == max(factory["makespan"] for factory in schedule["factories"])
    )
