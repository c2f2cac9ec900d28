"""A baseline for routes: the dispatch rule ATCS, apparent tardiness cost with setups, of Lee and Pinedo (1997).

It reads shops like `works`: alike sites, one machine for each operation, and no pauses. A site with resources has one
setter, whom every setup needs.
"""

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import mean

from benchmarks.running import Request
from migsched import Solution
from migsched.shop.task import read_evaluation

_SLACK_SCALES = (2, 6, 18)  # in mean operation times
_SETUP_SCALES = (0.2, 0.6, 1.8)  # in mean changeover times
Plan = dict[str, list[dict[str, str]]]


@dataclass
class _Operation:
    job: Request
    fields: Request
    tail: int = 0  # the longest way from its start to its job's end
    later: list["_Operation"] = field(default_factory=list)
    unfinished_before: int = 0
    ready: int = 0


@dataclass
class _Unit:
    name: str
    free: int = 0
    family: str | None = None


def best_rule(request: Request, judged_in: Request | None = None) -> tuple[float, Plan]:
    """Returns the least weighted tardiness that nine scalings of the rule reach, and that plan.

    `judged_in` is the same shop with pauses, where the plans are then timed.
    """
    plans = [dispatched(request["problem"], *scales) for scales in itertools.product(_SLACK_SCALES, _SETUP_SCALES)]
    return min(((evaluated(judged_in or request, plan).value, plan) for plan in plans), key=lambda pair: pair[0])


def evaluated(request: Request, plan: Plan) -> Solution:
    objective = {name: value for name, value in request.get("options", {}).items() if name == "objective"}
    return Solution.evaluated(*read_evaluation({"problem": request["problem"], "options": objective, "plan": plan}))


def dispatched(problem: Request, slack_scale: float, setup_scale: float) -> Plan:
    sites = zip(problem["factories"], _jobs_by_site(problem), strict=True)
    return {site["id"]: _Floor(problem, site, jobs, slack_scale, setup_scale).run() for site, jobs in sites}


def _jobs_by_site(problem: Request) -> list[list[Request]]:
    """Returns each site's jobs.

    By due date, each job goes where the machines that it needs have the least work so far.
    """
    loads: list[dict[str, int]] = [defaultdict(int) for _ in problem["factories"]]
    sites: list[list[Request]] = [[] for _ in loads]
    for job in sorted(problem["jobs"], key=lambda job: job["due"]):
        crowding = [sum(load[one["machine"]] * one["time"] for one in job["operations"]) for load in loads]
        site = crowding.index(min(crowding))
        sites[site].append(job)
        for one in job["operations"]:
            loads[site][one["machine"]] += one["time"]
    return sites


class _Floor:
    """A simulation of one site.

    Whenever a unit is free and work waits for its machine, it takes the operation of the highest ATCS index.
    """

    def __init__(
        self, problem: Request, site: Request, jobs: list[Request], slack_scale: float, setup_scale: float
    ) -> None:
        self._changeovers = {
            (before, after): time
            for table in problem["setups"]
            for before, row in zip(table["families"], table["times"], strict=True)
            for after, time in zip(table["families"], row, strict=True)
        }
        self._units = {
            machine: [_Unit(f"{machine} {n + 1}" if fields["units"] > 1 else machine) for n in range(fields["units"])]
            for machine, fields in site["machines"].items()
        }
        self._operations = [operation for job in jobs for operation in _linked(job)]
        self._slack_scale = slack_scale * mean(one.fields["time"] for one in self._operations)
        self._setup_scale = setup_scale * mean(self._changeovers.values())
        self._queues: dict[str, list[_Operation]] = defaultdict(list)
        self._events: list[int] = []
        self._has_setter = "resources" in site
        self._setter_free = 0

    def run(self) -> list[dict[str, str]]:
        plan = []
        for operation in self._operations:
            if not operation.unfinished_before:
                self._announce(operation)
        while self._events:
            now = heapq.heappop(self._events)
            for machine, units in self._units.items():
                for unit in units:
                    if unit.free <= now and (waiting := [one for one in self._queues[machine] if one.ready <= now]):
                        plan.append(self._start(unit, waiting, now))
        return plan

    def _announce(self, operation: _Operation) -> None:
        """Queues an operation at its machine, once all that it follows have been started."""
        self._queues[operation.fields["machine"]].append(operation)
        heapq.heappush(self._events, operation.ready)

    def _start(self, unit: _Unit, waiting: list[_Operation], now: int) -> dict[str, str]:
        chosen = max(waiting, key=lambda operation: self._log_of_index(unit, operation, now))
        queue = self._queues[chosen.fields["machine"]]
        queue[:] = [one for one in queue if one is not chosen]
        is_set_up = self._set_up_at(unit, chosen)
        if self._has_setter and self._setup(unit, chosen):
            self._setter_free = is_set_up
        unit.free = max(is_set_up, chosen.ready) + chosen.fields["time"]
        unit.family = chosen.fields.get("family")
        heapq.heappush(self._events, unit.free)
        for later in chosen.later:
            later.ready = max(later.ready, unit.free + chosen.fields.get("wait", 0))
            later.unfinished_before -= 1
            if not later.unfinished_before:
                self._announce(later)
        return {"job": chosen.job["id"], "operation": chosen.fields["id"], "unit": unit.name}

    def _setup(self, unit: _Unit, operation: _Operation) -> int:
        changeover = self._changeovers.get((unit.family, operation.fields.get("family")), 0)
        return int(operation.fields.get("setup", 0) + changeover)

    def _set_up_at(self, unit: _Unit, operation: _Operation) -> int:
        """Returns when the unit would have finished its setup for the operation."""
        setup = self._setup(unit, operation)
        return max(unit.free, self._setter_free) + setup if setup else unit.free

    def _log_of_index(self, unit: _Unit, operation: _Operation, now: int) -> float:
        """Returns the logarithm of ATCS's index, weight / time x exp(-slack / scale) x exp(-setup / scale)."""
        worth = math.log(operation.job["weight"] / max(operation.fields["time"], 1))
        slack = max(operation.job["due"] - operation.tail - now, 0)
        setup = self._setup(unit, operation)
        setup += max(self._setter_free - now, 0) if setup else 0  # to wait for the setter is as bad
        return float(worth - slack / self._slack_scale - setup / self._setup_scale)


def _linked(job: Request) -> list[_Operation]:
    """Returns the job's operations, each with its successors and its tail."""
    by_id = {fields["id"]: _Operation(job, fields, ready=job["release"]) for fields in job["operations"]}
    for operation in reversed(by_id.values()):
        following = max((later.tail for later in operation.later), default=0)
        operation.tail = operation.fields["time"] + operation.fields.get("wait", 0) + following
        operation.unfinished_before = len(operation.fields["after"])
        for name in operation.fields["after"]:
            by_id[name].later.append(operation)
    return list(by_id.values())
