"""Checks a schedule and its Gantt data against the plain reading."""

import itertools

from tests.plain import plain_latest
from tests.routes.plain import PlainFloor, plain_floors, plain_needs, plain_transport


def assert_valid(problem, schedule, gantt):
    """Asserts that every operation is there once, where it may be, after the frozen ones, and at its plain time.

    It checks both the schedule and the Gantt data.
    """
    assert sorted(job["id"] for job in schedule["jobs"]) == sorted(job["id"] for job in problem["jobs"])
    floors = plain_floors(problem, schedule["plan"])
    spans_by_key = {(job["id"], one["id"]): one for job in schedule["jobs"] for one in job["operations"]}
    for floor, planned, chart in zip(floors, schedule["factories"], gantt["factories"], strict=True):
        frozen, ends = floor.factory.get("frozen", []), floor.ends()
        assert schedule["plan"][planned["id"]][: len(frozen)] == frozen
        assert all(done.is_allowed for done in floor.done.values())
        assert [ends[job] for job in planned["sequence"]] == sorted(ends.values())
        lanes = {unit: [] for unit in floor.units}
        for (job, name), done in floor.done.items():
            unit = floor.units[done.unit]
            if done.setup:
                ends_by = done.start
                if done.setup_needs & floor.pools.keys():  # its crew may be needed elsewhere by then
                    ends_by = spans_by_key[job, name]["setup"]["end"]
                    assert done.set_up_at <= ends_by <= done.start
                lanes[done.unit].append((job, name, "setup", *plain_latest(unit["pauses"], ends_by, done.setup)))
            kind = "assembly" if unit["machine"] == "assembly" else "processing"
            lanes[done.unit].append((job, name, kind, done.start, done.end))
        for lane in chart["lanes"]:
            assert lane["machine"] == floor.units[lane["resource"]]["machine"]
            bars = [(bar["job"], bar["operation"], bar["kind"], bar["start"], bar["end"]) for bar in lane["bars"]]
            assert bars == lanes.pop(lane["resource"])
        assert all(floor.units[unit]["machine"] == "assembly" and not bars for unit, bars in lanes.items())
        for job in (job for job in schedule["jobs"] if job["factory"] == planned["id"]):
            route = floor.routes[job["id"]]
            assert planned["id"] in route.get("factories", [planned["id"]])
            expected = {name: floor.done[job["id"], name] for name in route["operations"]}
            spans = {one["id"]: (one["unit"], one["start"], one["end"]) for one in job["operations"]}
            assert spans == {name: (done.unit, done.start, done.end) for name, done in expected.items()}
            assert (job["start"], job["end"]) == (min(done.start for done in expected.values()), ends[job["id"]])
    assert schedule["lower_bound"] <= schedule["makespan"] == max(job["end"] for job in schedule["jobs"])
    assert_possible(problem, schedule, gantt)


def assert_possible(problem, schedule, gantt):
    """Asserts what holds for any timing: no unit or crew does two things at once, and nothing begins before it may."""
    for lane in (lane for factory in gantt["factories"] for lane in factory["lanes"]):
        assert all(one["end"] <= other["start"] for one, other in itertools.pairwise(lane["bars"]))
    floors = {factory["id"]: PlainFloor(problem, factory) for factory in problem["factories"]}
    jobs, holds = {job["id"]: job for job in schedule["jobs"]}, {}
    for job in schedule["jobs"]:
        floor, spans = floors[job["factory"]], {one["id"]: one for one in job["operations"]}
        route = floor.routes[job["id"]]
        assert spans.keys() == route["operations"].keys()
        for name, operation in route["operations"].items():
            span = spans[name]
            assert span["start"] >= operation["release"]
            for at in operation["after"]:
                earlier, done = route["operations"][at], spans[at]["end"] + route["operations"][at]["wait"]
                if at in operation["overlaps"]:
                    share, its_pauses = earlier["transfer"], floor.units[spans[at]["unit"]]["pauses"]
                    handed_over = min(span["start"] - earlier["wait"], spans[at]["end"])
                    assert handed_over >= spans[at]["start"]
                    assert _worked(its_pauses, spans[at]["start"], handed_over) >= share * _worked(
                        its_pauses, spans[at]["start"], spans[at]["end"]
                    )
                    pauses = floor.units[span["unit"]]["pauses"]
                    assert done <= span["end"]
                    assert _worked(pauses, max(done, span["start"]), span["end"]) >= share * _worked(
                        pauses, span["start"], span["end"]
                    )
                else:
                    assert done <= span["start"]
            for feeder in map(jobs.get, operation["feeders"]):
                assert feeder["end"] + plain_transport(problem, feeder["factory"], job["factory"]) <= span["start"]
            needs, setup_needs = plain_needs(operation, floor.units[span["unit"]])
            setup = span.get("setup", {"start": span["start"], "end": span["start"]})
            for resource in needs | setup_needs:
                until = span["end"] if resource in needs else setup["end"]
                holds.setdefault((job["factory"], resource), []).append((setup["start"], until, job["id"], name))
            assert span["end"] + operation["wait"] <= job["end"]
            if operation.get("pausable") is False:
                pauses = floor.units[span["unit"]]["pauses"]
                assert not any(span["start"] < until and since < span["end"] for since, until in pauses)
    for chart in gantt["factories"]:
        counts = floors[chart["id"]].factory.get("resources", {})
        assert {lane["resource"]: lane["count"] for lane in chart.get("resources", [])} == {
            name: count for name, count in counts.items() if count
        }
        for lane in chart.get("resources", []):
            own = sorted(hold for hold in holds.get((chart["id"], lane["resource"]), []) if hold[0] < hold[1])
            assert sorted((bar["start"], bar["end"], bar["job"], bar["operation"]) for bar in lane["bars"]) == own
            assert all(sum(since <= time < until for since, until, *_ in own) <= lane["count"] for time, *_ in own)


def _worked(pauses, since, until):
    return until - since - sum(max(0, min(until, end) - max(since, start)) for start, end in pauses)
