"""Random plans of every kind, and their plain timing with other processing times."""

import random

from tests.replanning import test_chains as of_lines
from tests.replanning.checks import replanned
from tests.routes import test_replan_chains as of_routes
from tests.routes.plain import PlainFloor, plain_floors


def plans_in_a_row(seed):
    """A plan with lines or routes and any timing, and its re-plans after breakdowns and new orders."""
    kind, draw = of_lines if seed % 3 == 2 else of_routes, random.Random(seed)
    request, solution = kind.random_plan(seed)
    yield request, solution
    now = request["problem"].get("now", 0)
    for _ in range(2):
        if (now := round(kind.a_time_in(draw, solution, now), 3)) >= solution.makespan:
            return
        breakdown = {"factory": draw.choice(list(solution.plan)), "to": now + draw.choice([1, 20])}
        request, solution = replanned(
            request, solution, now, breakdowns=[breakdown][: draw.randrange(2)], options={"keep_plan": True}
        )
        yield request, solution


def earliest_plan(seed):
    """With routes, and no past."""
    request, solution = of_routes.random_plan(4 * seed)
    return earliest_plan(seed + 300) if "now" in request["problem"] else (request, solution)


def plain_ends(problem, plan, time_of):
    """By job. `time_of` gets a job's id, an operation's id and its planned time, and returns its true time."""

    class Floor(PlainFloor):
        def __init__(self, problem, factory):
            super().__init__(problem, factory)
            for job, route in self.routes.items():
                for name, operation in route["operations"].items():
                    operation["key"] = job, name

        def _time(self, operation, unit):
            return time_of(*operation["key"], PlainFloor._time(operation, unit))

        def _work(self, operation, unit, ready):
            """Work that may not pause begins where its planned time fits."""
            if operation.get("pausable") is False:
                ready = PlainFloor._work(PlainFloor, operation, unit, ready)[0]
            return super()._work(operation | {"pausable": True}, unit, ready)

    return {job: end for floor in plain_floors(problem, plan, Floor) for job, end in floor.ends().items()}
