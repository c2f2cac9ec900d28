"""A plain reading of the random requests, which shares no code with the product."""

import itertools
import json
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

from tests.shops import DAYS, GOALS


class Forbidden(Exception):
    """A sequence needs a changeover that is `never` made."""


@lru_cache(4096, typed=True)
def exact(number):
    """Whole numbers stay integers, with which enumeration is much quicker."""
    return int(number) if number == int(number) else Fraction(str(number))


def plain_job(problem, factory, one):
    """The job as it is in that factory, with its processing by machine."""
    at, states = one.get("at", {}).get(factory["id"], {}), factory.get("machines", {})

    def at_speed(time, machine=None):
        speed = states.get(machine, {}).get("speed", factory.get("speed", 1))
        return time if time is None or speed == 1 else time / speed

    given = at.get("processing", {})
    processing = {name: at_speed(time, name) for name, time in zip(problem["machines"], one["processing"], strict=True)}
    processing |= given if isinstance(given, dict) else dict(zip(problem["machines"], given, strict=True))
    return {"release": 0, **one, "assembly": at_speed(one["assembly"]), **at, "processing": processing}


def plain_pauses(problem, factory, resource):
    own = factory.get("machines", {}).get(resource, {}).get("down", [])
    down = [*factory.get("down", []), *(factory.get("assembly_down", []) if resource == "assembly" else own)]
    pauses = [(pause["from"], pause["to"]) for pause in down]
    if any("calendar" in one for one in problem["factories"]):
        return joined_pauses(tuple(pauses), json.dumps(problem["calendar"] | factory.get("calendar", {})))
    return joined_pauses(tuple(pauses), None)


@cache
def joined_pauses(pauses, calendar):
    joined = []
    for start, end in sorted([*pauses, *(_idle_hours(calendar) if calendar else [])]):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        elif start < end:
            joined.append((start, end))
    return joined


@cache
def _idle_hours(text):
    """A walk through a year, for shifts on whole hours."""
    calendar = json.loads(text)
    start, zone = datetime.fromisoformat(calendar["start"]), ZoneInfo(calendar["timezone"])
    exceptions = {exception["date"]: exception["shifts"] for exception in calendar.get("exceptions", [])}

    @cache
    def working_hours(day):
        """Counted from the day's midnight, so a night shift's go past 24."""
        usual, hours = [shift for shift in calendar["shifts"] if DAYS[day.weekday()] in shift["days"]], set()
        for shift in exceptions.get(str(day), [] if str(day) in calendar.get("closed", []) else usual):
            opens = int(shift["from"][:2])
            length = (int(shift["to"][:2]) - opens) % 24
            breaks = [int(pause["from"][:2]) for pause in shift.get("breaks", [])]  # of an hour each
            hours |= {hour for hour in range(opens, opens + length) if hour % 24 not in breaks}
        return hours

    def is_working(day, hour):
        return hour in working_hours(day) or hour + 24 in working_hours(day - timedelta(1))

    moments = ((start + timedelta(hours=hour)).astimezone(zone) for hour in range(24 * 365))
    return [(hour, hour + 1) for hour, local in enumerate(moments) if not is_working(local.date(), local.hour)]


def plain_work(pauses, ready, time):
    """The start and end of work that begins as early as it can."""
    start, end = ready, ready + time
    for since, until in pauses:
        if since >= end:
            break
        if until > start:
            end += until - max(since, start)
            start = until if since <= start else start
    return start, end


def plain_latest(pauses, end, time):
    """The start and end of work that ends as late as it can."""
    mirrored = [(-until, -since) for since, until in reversed(pauses) if since < end]
    return tuple(-moment for moment in reversed(plain_work(mirrored, -end, time)))


def plain_setup(problem, factory, machine, previous, family):
    tables = [table for table in problem["setups"] if table["machines"] == [machine]]
    own = [table for table in tables if factory["id"] in table.get("factories", [])]
    for table in own or [table for table in tables if "factories" not in table]:
        index = table["families"].index
        time = (table["initial"] if previous is None else table["times"][index(previous)])[index(family)]
        if time == "never":
            raise Forbidden
        return time
    return 0


def plain_operations(problem, factory, sequence):
    """Yields job, machine or "assembly", setup, start and end."""
    jobs = {one["id"]: one for one in problem["jobs"]}
    opens, states = factory.get("available_at", 0), factory.get("machines", {})
    free = {machine: max(opens, states.get(machine, {}).get("available_at", 0)) for machine in problem["machines"]}
    set_up_for = {machine: state.get("family") for machine, state in states.items()}
    pauses = {resource: plain_pauses(problem, factory, resource) for resource in [*problem["machines"], "assembly"]}
    assembled = max(opens, factory.get("assembly_available_at", 0))
    for name in sequence:
        one = plain_job(problem, factory, jobs[name])
        ready = [assembled, one["release"]]
        for machine, processing in one["processing"].items():
            if processing is None:
                continue
            family = one.get("family", name)
            family = family[machine] if isinstance(family, dict) else family
            setup = plain_setup(problem, factory, machine, set_up_for.get(machine), family)
            is_set_up = plain_work(pauses[machine], free[machine], setup)[1]
            start, end = plain_work(pauses[machine], max(is_set_up, one["release"]), processing)
            free[machine], set_up_for[machine] = end, family
            ready.append(end)
            yield name, machine, setup, start, end
        start, assembled = plain_work(pauses["assembly"], max(ready), one["assembly"])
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
            one, end = plain_job(problem, factory, jobs[name]), exact(end)
            weight, late_by = exact(one.get("weight", 1)), max(0, end - one.get("due", end))
            goals["makespan"] = end
            goals["tardiness"] += weight * late_by
            goals["late_jobs"] += weight * (late_by > 0)
            goals["flow_time"] += weight * (end - one["release"])
    earlier = request["options"].get("initial_plan", {})
    shared = {name for names in earlier.values() for name in names if name in jobs}
    then, now = ([None, *filter(shared.__contains__, line)] for line in (earlier.get(factory["id"], []), sequence))
    goals["changes"] = len(set(itertools.pairwise(now)) - set(itertools.pairwise(then)))
    goals["site_changes"] = len(set(now) - set(then))
    return goals


def together(lines):
    return {goal: (max if goal == "makespan" else sum)(line[goal] for line in lines) for goal in GOALS}


def plain_goals(request, plan):
    return together([plain_line(request, one, plan[one["id"]]) for one in request["problem"]["factories"]])


def plain_levels(request):
    problem, options = request["problem"], request["options"]
    weight = sum(Fraction(str(one.get("weight", 1))) for one in problem["jobs"])
    last = {"flow_time": 1, "setup_time": weight / len(problem["factories"])}
    default = ["tardiness"] * any(
        "due" in times for one in problem["jobs"] for times in (one, *one.get("at", {}).values())
    )
    default += ["makespan", "changes" if "initial_plan" in options else last]
    return [{level: 1} if isinstance(level, str) else level for level in options.get("objective", default)]


def plain_values(levels, goals):
    return [sum(exact(weight) * goals[goal] for goal, weight in level.items()) for level in levels]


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
            known[factory["id"], names] = []
            for order in orders:
                with suppress(Forbidden):
                    known[factory["id"], names].append(plain_line(request, factory, order))
        return known[factory["id"], names]

    for homes in itertools.product(*(one.get("factories", ids) for one in free)):
        yield from map(together, itertools.product(*(lines(factory, homes) for factory in factories)))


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
            if setup:
                pauses = plain_pauses(problem, factory, resource)
                expected[resource].append((name, "setup", *plain_latest(pauses, start, setup)))
            expected[resource].append((name, "assembly" if resource == "assembly" else "processing", start, end))
        lanes = {
            lane["resource"]: [(b["job"], b["kind"], b["start"], b["end"]) for b in lane["bars"]]
            for lane in chart["lanes"]
        }
        assert lanes == expected
        for lane in chart["lanes"]:
            down = [pause for pause in plain_pauses(problem, factory, lane["resource"]) if pause[0] < gantt["makespan"]]
            shown = [(pause["start"], min(pause["end"], gantt["makespan"])) for pause in lane["down"]]
            assert shown == [(start, min(end, gantt["makespan"])) for start, end in down]
        assert all(one[3] <= other[2] for bars in lanes.values() for one, other in itertools.pairwise(bars))
        assembled_from = {name: start for name, _, start, _ in lanes["assembly"]}
        assert all(end <= assembled_from[name] for machine in problem["machines"] for name, _, _, end in lanes[machine])
        assert planned["makespan"] == plain_end(problem, factory, sequence)
    assert (
        schedule["lower_bound"] <= schedule["makespan"] == max(factory["makespan"] for factory in schedule["factories"])
    )
