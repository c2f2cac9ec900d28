"""What must hold between a plan and its re-plan, read from their Gantt data alone."""

import itertools

from migsched import replan, solve


def bars_of(solution):
    return {
        (bar["job"], lane["resource"], bar["kind"]): (factory["id"], bar["start"], bar["end"])
        for factory in solution.gantt()["factories"]
        for lane in factory["lanes"]
        for bar in lane["bars"]
    }


def replanned(request, solution, now, **news):
    renewed = replan(request, solution, {"now": now, **news})
    return renewed, solve(renewed)


def assert_past_kept(old, new, now):
    before, after = bars_of(old), bars_of(new)
    finished = {job for (job, _, kind), (*_, end) in before.items() if kind == "assembly" and end <= now}
    assert not finished & {job for job, *_ in after}
    begun = {bar: place for bar, place in before.items() if bar[0] not in finished and place[1] < now}
    assert {bar: place[:2] for bar, place in after.items() if place[1] < now} == {
        bar: place[:2] for bar, place in begun.items()
    }
    for bar, (*_, end) in begun.items():
        assert after[bar][2] == end if end <= now else after[bar][2] >= now
    assert_one_thing_at_a_time(after)


def assert_one_thing_at_a_time(bars):
    lanes = {}
    for (job, resource, _), (factory, start, end) in bars.items():
        lanes.setdefault((factory, resource), []).append((start, end))
        if resource != "assembly" and (job, "assembly", "assembly") in bars:
            assert bars[job, "assembly", "assembly"][0] == factory
            assert end <= bars[job, "assembly", "assembly"][1]
    for spans in lanes.values():
        assert all(one[1] <= other[0] for one, other in itertools.pairwise(sorted(spans)))
