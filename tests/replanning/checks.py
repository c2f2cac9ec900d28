"""What must hold between a plan and its re-plan, read from their Gantt data alone."""

import itertools
from typing import NamedTuple

from migsched import replan, solve
from tests.shops import request_for

WEEK = {
    "start": "2027-01-04T08:00",
    "timezone": "Europe/Oslo",
    "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "08:00", "to": "16:00"}],
}


class Bar(NamedTuple):
    factory: str
    unit: str
    start: float
    end: float
    job: str
    operation: str
    kind: str


def every_bar(solution):
    """Lane by lane, in order."""
    return [
        Bar(factory["id"], lane["resource"], bar["start"], bar["end"], bar["job"], bar["operation"], bar["kind"])
        for factory in solution.gantt()["factories"]
        for lane in factory["lanes"]
        for bar in lane["bars"]
    ]


def bars_of(solution):
    return {(bar.job, bar.unit, bar.kind): (bar.factory, bar.start, bar.end) for bar in every_bar(solution)}


def planned(*jobs, plan=None, options=None, **problem):
    request = request_for(*jobs, options={"seed": 1, "max_iterations": 300, **(options or {})}, **problem)
    if plan:
        request["options"] |= {"initial_plan": plan, "keep_plan": True}
    return request, solve(request)


def replanned(request, solution, now, **news):
    renewed = replan(request, solution, {"now": now, **news})
    return renewed, solve(renewed)


def ends(solution):
    return {one["id"]: one.get("end_at", "")[:16] or one["end"] for one in solution.schedule()["jobs"]}


def assert_past_kept(old, new, now, removed=()):
    """Only a setup that was in vain, since other work or another setup came after it, may drop out."""
    before, after = every_bar(old), every_bar(new)
    left = {job["id"] for job in old.schedule()["jobs"] if job["end"] > now} - set(removed)
    on_their_way = {job["id"] for job in new.schedule()["jobs"] if job["end"] <= now and job.get("feeds")}
    begun = {bar[:3] + bar[4:]: bar for bar in before if bar.job in left | on_their_way and bar.start < now}
    kept = {bar[:3] + bar[4:]: bar for bar in after if bar.start < now}
    assert kept.keys() <= begun.keys()
    assert left <= {bar.job for bar in after}
    following = dict(itertools.pairwise(before))
    for key, bar in begun.items():
        if key in kept:
            assert kept[key].end == bar.end if bar.end <= now else kept[key].end >= now
        else:
            assert bar.kind == "setup"
            assert following.get(bar, bar)[4:] not in [(*bar[4:6], kind) for kind in ("processing", "assembly")]
    assert_one_thing_at_a_time(after)


def assert_one_thing_at_a_time(bars):
    for one, other in itertools.pairwise(sorted(bars)):
        assert one[:2] != other[:2] or one.end <= other.start


def assert_made_once(bars):
    """Each operation, and each job in one factory."""
    work = [bar[4:] for bar in bars if bar.kind != "setup"]
    assert len(work) == len(set(work))
    assert len({(bar.job, bar.factory) for bar in bars}) == len({bar.job for bar in bars})


def actual_of(bars, now):
    """The report on one job, by a floor that has these bars."""
    actual = {}
    for bar in (bar for bar in bars if bar.start < now):
        worked = {"from": bar.start, "unit": bar.unit} | ({"to": bar.end} if bar.end <= now else {})
        actual["factory"] = bar.factory
        if bar[5:] == ("assembly", "assembly"):
            actual["assembly"] = worked
        else:
            actual.setdefault("setup" if bar.kind == "setup" else "processing", {})[bar.operation] = worked
    return actual


def assert_reports_kept(solution, reports):
    """`reports` are by job, in numbers. A job that they say is finished may have dropped out."""
    bars = every_bar(solution)
    for job in reports.keys() & {bar.job for bar in bars}:
        actual, own = reports[job], [bar for bar in bars if bar.job == job]
        entries = [
            (kind == "setup", *pair) for kind in ("setup", "processing") for pair in actual.get(kind, {}).items()
        ]
        for is_setup, operation, worked in [*entries, (False, "assembly", actual.get("assembly"))]:
            if worked:
                told = actual["factory"], worked["unit"], worked["from"], operation, is_setup
                found = [bar for bar in own if (*bar[:3], bar.operation, bar.kind == "setup") == told]
                if found:
                    assert found[0].end == worked.get("to", found[0].end)
                else:
                    assert is_setup
                    assert any("setups are dropped" in warning for warning in solution.warnings)
