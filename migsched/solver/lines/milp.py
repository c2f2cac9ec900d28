"""Implements `milp`: the paper's model, corrected, on HiGHS. Numbers in brackets are the paper's equations."""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import highspy
import numpy as np

from migsched.shop.lines.shop import LineShop, Sequences
from migsched.solver.lines.construction import inserted
from migsched.solver.lines.line_run import LineRun
from migsched.solver.lines.proofs.exact.layout import dense_setups
from migsched.solver.lines.proofs.relaxation import Relaxation

_HORIZON = 1000.0  # times are scaled so that the best known makespan is at most this
_TOLERANCE = 2e-5  # of the horizon: what HiGHS's own tolerances can add up to along a sequence
_SMALLEST_COEFFICIENT = 1e-8
_BOUND_SHARE = 0.02  # of the budget, for the assignment bound
_POLL_SECONDS = 0.02  # the longest wait for HiGHS before the run is asked whether it is over


def solve_milp(run: LineRun, given: Sequences | None) -> None:
    run.offer(inserted(run, [[] for _ in run.shop.factories], np.arange(len(run.shop.jobs))))
    Relaxation(run).tighten(_BOUND_SHARE)
    if not run.is_over():
        (_search_outline if run.shop.has_skips else search_model)(run)


def _search_outline(run: LineRun) -> None:
    """Searches the shop as if no job skipped a machine, which the model cannot express.

    It takes over the plan but no bound, since what the model proves does not hold for the true shop.
    """
    times = run.shop.work.variants
    outline = replace(run.shop, work=replace(run.shop.work, variants=times._replace(uses=np.ones_like(times.uses))))
    sub_run = run.sub_run(outline, run.time_limit - run.seconds)
    sub_run.offer(run.best.plan)
    search_model(sub_run)
    run.offer(sub_run.best.plan)
    run.iterations = sub_run.iterations
    if not run.is_over():
        run.stopped_by = sub_run.stopped_by or "target_gap"


def search_model(run: LineRun) -> None:
    """Solves the model with HiGHS, and gives the run its plans and bounds.

    It looks only for plans shorter than the run's best, so an infeasible model proves that one optimal.
    """
    model = _Model(run.shop, run.best.goals.makespan - 1)
    if not model.build(run):
        return
    highs = model.highs
    unit = model.per_tick
    highs.setOptionValue("random_seed", run.task.seed % 2**31)
    highs.setOptionValue("threads", run.task.threads)
    highs.setOptionValue("time_limit", max(run.time_limit - run.seconds, 1e-3))
    highs.setOptionValue("mip_max_nodes", min(run.task.max_iterations or 2**31, 2**31 - 1))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", 0.5 * unit)

    def prove(bound: float) -> None:
        if math.isfinite(bound):
            run.prove_makespan(min(math.ceil((bound - _TOLERANCE * model.horizon) / unit), run.best.goals.makespan))

    for event in _events(highs, run.is_over):
        if isinstance(event, _SearchStatus):
            run.iterations = max(0, event.nodes)
            prove(event.bound)
        else:
            model.offer(run, event)
    if run.is_over():
        return
    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    run.iterations = max(run.iterations, highs.getInfo().mip_node_count)
    if highs.getSolution().value_valid:
        model.offer(run, highs.getSolution().col_value)
    if status == statuses.kInfeasible:
        run.prove_makespan(run.best.goals.makespan)
    else:
        prove(highs.getInfo().mip_dual_bound)
    # HiGHS can finish without a proof, where the times have more digits than its tolerances can tell apart.
    reasons = {
        statuses.kOptimal: "target_gap",
        statuses.kTimeLimit: "time_limit",
        statuses.kSolutionLimit: "max_iterations",
    }
    if not run.is_over():
        if status not in reasons:
            raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(status)}")
        run.stopped_by = reasons[status]  # type: ignore[assignment]


class _SearchStatus(NamedTuple):
    nodes: int
    bound: float


def _events(highs: Any, is_over: Callable[[], bool]) -> Iterator[_SearchStatus | list[float]]:
    """Runs HiGHS, and yields its status from time to time, and the variables' values for each better solution.

    HiGHS can go seconds without asking whether to stop, so it has a thread of its own, which is then left to end by
    itself.
    """
    events: SimpleQueue[_SearchStatus | list[float] | None] = SimpleQueue()
    is_left = threading.Event()

    def check_in(event: Any) -> None:
        events.put(_SearchStatus(event.data_out.mip_node_count, event.data_out.mip_dual_bound))
        event.interrupt(is_left.is_set())

    def search() -> None:
        try:
            highs.run()
        finally:
            events.put(None)

    highs.cbMipImprovingSolution.subscribe(lambda event: events.put(list(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(check_in)
    threading.Thread(target=search).start()
    try:
        while not is_over():
            with suppress(Empty):
                if (event := events.get(timeout=_POLL_SECONDS)) is None:
                    return
                yield event
    finally:
        is_left.set()


class _Model:
    """The model of the plans that end by the tick `latest`.

    Binary variables say which job follows which, and which jobs come first in a group of alike factories.
    """

    def __init__(self, shop: LineShop, latest: int) -> None:
        self._shop, self._latest = shop, latest
        self.per_tick = min(1.0, _HORIZON / max(latest, 1))
        self.horizon = latest * self.per_tick
        self.highs = highspy.Highs()
        self.highs.silent()
        self._jobs, self._machines = range(len(shop.jobs)), range(len(shop.machines))
        self._groups = self._alike_factories()
        self._processing = shop.least.processing * self.per_tick
        self._assembly = shop.least.assembly * self.per_tick
        self._setups = self._scaled(dense_setups(shop, 0))
        self._first_setups = [self._scaled(dense_setups(shop, group[0])[-1]) for group in self._groups]
        self._follows = {pair: self.highs.addBinary() for pair in itertools.permutations(self._jobs, 2)}
        self._opens = [[self.highs.addBinary() for _ in self._jobs] for _ in self._groups]
        self._done = [[self._time() for _ in self._machines] for _ in self._jobs]
        self._built = [self._time() for _ in self._jobs]
        self._makespan = self.highs.addVariable(ub=self.horizon, obj=1)  # (1)

    def build(self, run: LineRun) -> bool:
        """Adds all constraints. Returns false if the run ended before that was done."""
        parts = self._one_predecessor, self._after_predecessor, self._after_start, self._no_cycles, self._eligibility
        for job, part in itertools.product(self._jobs, parts):
            part(job)
            if run.is_over():
                return False
        self._factories_and_loads()
        return True

    def offer(self, run: LineRun, values: Any) -> None:
        """Offers the run the plan that these values of the variables describe."""
        after = {job: other for (job, other), arc in self._follows.items() if values[arc.index] > 0.5}
        sequences: Sequences = [[] for _ in self._shop.factories]
        for group, opens in zip(self._groups, self._opens, strict=True):
            for factory, job in zip(group, (job for job in self._jobs if values[opens[job].index] > 0.5), strict=False):
                sequences[factory].append(job)
                while sequences[factory][-1] in after:
                    sequences[factory].append(after[sequences[factory][-1]])
        run.offer(sequences)

    def _one_predecessor(self, job: int) -> None:
        """Adds (2) and (3): the job comes first or follows one other, and has at most one successor."""
        others = [other for other in self._jobs if other != job]
        arriving = [*(self._follows[other, job] for other in others), *(opens[job] for opens in self._opens)]
        self.highs.addConstr(self.highs.qsum(arriving) == 1)
        if others:
            self.highs.addConstr(self.highs.qsum(self._follows[job, other] for other in others) <= 1)

    def _after_predecessor(self, job: int) -> None:
        """Adds (7), (8) without its big M, (9) for every pair, (10) and the release, which bound the job's times."""
        add = self.highs.addConstr
        done = self._done
        built = self._built
        for machine in self._machines:
            add(done[job][machine] >= self._shop.least.release[job] * self.per_tick + self._processing[job, machine])
            add(built[job] - done[job][machine] >= self._assembly[job])
        add(self._makespan - built[job] >= 0)
        for other in self._jobs:
            if other != job:
                arc = self._follows[other, job]
                self._gap_if(arc, built[job] - built[other], self._assembly[job])
                for machine in self._machines:
                    time = self._setups[other, job, machine] + self._processing[job, machine]
                    self._gap_if(arc, done[job][machine] - done[other][machine], time)

    def _after_start(self, job: int) -> None:
        """Adds (7) and (11) for the job as the first of a factory, from that factory's starting state."""
        for group, opens, setups in zip(self._groups, self._opens, self._first_setups, strict=True):
            ends = self._scaled(self._shop.machine_ready[group[0]]) + setups[job] + self._processing[job]
            built = self._scaled(self._shop.assembly_ready[group[0]]) + self._assembly[job]
            for variable, time in zip([*self._done[job], self._built[job]], [*ends, built], strict=True):
                self.highs.addConstr(variable - _coefficient(time) * opens[job] >= 0)

    def _no_cycles(self, job: int) -> None:
        """Adds positions that rule out all cycles. (6) forbids cycles of two only, and times of 0 allow longer ones."""
        if job == 0:
            self._position = [self.highs.addVariable(ub=len(self._jobs) - 1) for _ in self._jobs]
        count = len(self._jobs)
        for other in self._jobs:
            if other != job:
                arcs = count * self._follows[other, job] + max(count - 2, 0) * self._follows[job, other]
                self.highs.addConstr(self._position[other] - self._position[job] + arcs <= count - 1)

    def _eligibility(self, job: int) -> None:
        """Keeps the job out of factories that may not make it.

        Being in a group of factories passes from a first job along the arcs.
        """
        if self._shop.eligible.all():
            return
        if job == 0:
            allowed = [self._shop.eligible[:, group[0]].tolist() for group in self._groups]
            self._inside = [[self.highs.addVariable(ub=int(may)) for may in jobs] for jobs in allowed]
        for inside, opens in zip(self._inside, self._opens, strict=True):
            self.highs.addConstr(inside[job] - opens[job] >= 0)
            for other in self._jobs:
                if other != job:
                    self.highs.addConstr(inside[job] - inside[other] - self._follows[other, job] >= -1)

    def _factories_and_loads(self) -> None:
        """Adds (4) as "at most", which makes (5) needless, and each machine's mean load, for a tighter bound."""
        highs = self.highs
        for group, opens in zip(self._groups, self._opens, strict=True):
            highs.addConstr(highs.qsum(opens) <= len(group))
        for machine in self._machines:
            setups = [_coefficient(self._setups[*pair, machine]) * arc for pair, arc in self._follows.items()]
            for opens, first in zip(self._opens, self._first_setups, strict=True):
                setups += [_coefficient(first[job, machine]) * opens[job] for job in self._jobs]
            room = min(len(self._shop.factories), len(self._jobs)) * self._makespan
            highs.addConstr(room - highs.qsum(setups) >= self._processing[:, machine].sum())

    def _gap_if(self, arc: Any, difference: Any, time: float) -> None:
        """Requires that `difference` is at least `time` if the arc is taken."""
        self.highs.addConstr(difference - _coefficient(self.horizon + time) * arc >= -self.horizon)

    def _time(self) -> Any:
        return self.highs.addVariable(ub=self.horizon)

    def _scaled(self, ticks: Any) -> Any:
        """Converts ticks to the model's time.

        Anything past the horizon rules its arc out, so long times are cut, which keeps the big Ms small.
        """
        return np.minimum(ticks, 2 * self._latest + 1) * self.per_tick

    def _alike_factories(self) -> list[list[int]]:
        groups: dict[bytes, list[int]] = {}
        for factory in range(len(self._shop.factories)):
            groups.setdefault(self._shop.starting_state(factory), []).append(factory)
        return list(groups.values())


def _coefficient(time: float) -> float:
    """Returns the time, or 0 if it is tiny.

    HiGHS refuses tiny coefficients, and leaving them out only relaxes the model.
    """
    return float(time) if time > _SMALLEST_COEFFICIENT else 0.0
