"""Computes the assignment bound, and the prices that guide the search.

Weight the machines, and the assembly machine, by w summing to 1. No factory ends before its weighted mean load, and the
sum of those loads is at least a constant plus the cheapest assignment of successors: an arc costs its weighted setup, a
first job also delays the assembly, and a last job adds its assembly time. Multiplicative updates move w toward the
overloaded machines.
"""

import math

import numpy as np
from numpy.typing import NDArray

from migsched.shop.lines.shop import LineShop
from migsched.shop.ticks import Ints
from migsched.solver.kernels.line_layout import Nodes
from migsched.solver.kernels.transportation import TransportationProblem, augment, reprice, weigh_setups
from migsched.solver.kernels.vectors import SLOTS, Floats, aligned_rows
from migsched.solver.lines.line_run import LineRun

Weights = NDArray[np.float64]

_ROUNDS = 40  # the most updates of the weights
_MAX_KINDS = 2_000  # beyond this, machines that would split the jobs further are relaxed to no setups
_MAX_COST = 2**30  # of an arc, so that it fits into int32
_CELLS_PER_CALL = 4_000_000  # of the kernel, between which the run can stop
_CELLS_PER_ITERATION = 200_000  # what an iteration of the search is worth, where the clock may not be read
_PASSES_PER_ROUND = 20  # what a round costs beside its augmenting, in passes over the costs
_FLOAT32_ERROR = 2.0**-23  # relative, of one operation
_FIXED_ROUNDINGS = 8  # in a weighted setup, beside one for each vector of machines

# For the updates of the weights, which are in their logarithms.
_UPDATE_RATE = 0.5  # for a load that is one standard deviation above the mean
_MOST_UPDATE = 2
_STEP_DECAY = 0.7  # after a round that did not raise the bound
_LEAST_SPREAD = 1e-3  # of the most load beyond the jobs' own work, so that even loads cause no large update

# For the first weights.
_SAMPLED_FAMILIES = 50
_KINDS_PER_SETUP = 4  # setups are taken to make up for one typical setup in so many kinds
_LEAST_REACH = 0.01  # of the busiest station's work
_LEAST_LOG_WEIGHT = -6  # so that any station's weight can still grow in time

# A little weight on every station breaks the ties among arcs that the bottleneck does not care about.
_EVEN_SHARE = 0.02
_LEARNED_SHARE = 0.98


class Relaxation:
    """The assignment of successors, as a transportation problem, and the best weights found for it.

    Rows are the kinds of jobs, then the factories' start. Columns are each kind's first job, then the factories' end,
    then the further jobs of each kind: only those may follow their own kind, so each kind pays a changeover.
    """

    def __init__(self, run: LineRun) -> None:
        self._run = run
        self._layout = run.layout
        self._shop = run.shop
        shop, least = run.shop, run.shop.least
        self.kind, self._counted = _kinds(shop)
        _, examples, self.counts = np.unique(self.kind, return_index=True, return_counts=True)
        self._examples: Nodes = examples.astype(np.int32)
        self._repeated = np.flatnonzero(self.counts > 1)
        self._used = min(len(shop.factories), len(shop.jobs))
        self._in_use = np.arange(1, self._used + 1)
        self._supply = np.append(self.counts, self._used)
        self._demand = np.concatenate([np.ones_like(self.counts), [self._used], self.counts[self._repeated] - 1])
        self._column_kind = np.concatenate([np.arange(len(self._supply)), self._repeated])

        first = shop.least_first_setups()
        starts = np.maximum((shop.machine_ready.min(axis=0) + first) * least.uses, least.release[:, None])
        delay = np.maximum((starts + least.processing).max(axis=1), shop.assembly_ready.min())
        self._opening = np.column_stack(
            [first[examples] * self._counted, self._least_by_kind(delay)]
        )  # [kind, station]
        self._closing = self._least_by_kind(least.assembly)
        self._work = np.append(least.processing.sum(axis=0), least.assembly.sum()).astype(np.float64)
        self._ready = np.column_stack([shop.machine_ready * least.uses.all(axis=0), np.zeros(len(shop.factories))])
        # The assignment also sets a machine up for a job that skips it, which adds two setups at the most.
        longest = np.array([setups.longest for setups in shop.setups], np.float64)
        self._needless = np.append(2 * (~least.uses).sum(axis=0) * longest * self._counted, 0)

        # An arc longer than a known schedule is as good as forbidden, and may be cut to that length.
        self._per_tick = 2.0 ** math.floor(math.log2(_MAX_COST / max(run.best.goals.makespan, 1)))
        self._transport = self._new_transport()
        self.weights: Weights = self._first_weights()
        self._prices = self._transport.row_price.copy(), self._transport.column_price.copy()
        self.assigned: Nodes = np.full(len(self._supply), len(self.counts), np.int32)  # by kind: a successor

    def tighten(self, share: float) -> None:
        """Raises the run's bound, within a share of its budget."""
        run = self._run
        weights = self.weights
        best = -np.inf
        step = 1.0
        deadline = run.deadline(share)
        cells = share * _CELLS_PER_ITERATION * (run.task.max_iterations or math.inf)

        def may_go_on(spent: int) -> bool:
            nonlocal cells
            cells -= spent
            return not run.is_over() and cells > 0 and run.seconds < deadline

        for _ in range(_ROUNDS):
            self._set_costs(weights)
            while not (solved := augment(self._transport, _CELLS_PER_CALL)) and may_go_on(_CELLS_PER_CALL):
                pass
            bound = self._bounds(weights).min()
            # The costs are summed in float32, so only this share of the bound is certain.
            kept = 1 - (self._layout.width // SLOTS + _FIXED_ROUNDINGS) * _FLOAT32_ERROR
            run.prove_makespan(
                math.ceil((self._bounds(weights) * kept - self._needless @ weights / self._in_use).min())
            )
            if bound > best:
                best, self.weights = bound, weights
                self._keep_solution()
            else:
                step *= _STEP_DECAY
            if not (solved and may_go_on(_PASSES_PER_ROUND * self._transport.cost.size)):
                return
            loads = self._loads()
            surplus = loads - weights @ loads
            spread = math.sqrt(weights @ surplus**2) + _LEAST_SPREAD * (loads - self._work).max() + 1e-9
            weights = (
                weights * np.exp(np.clip(_UPDATE_RATE * step * surplus / spread, -_MOST_UPDATE, _MOST_UPDATE)) + 1e-9
            )
            weights /= weights.sum()

    def reduced_costs(self, factory: int | None) -> Floats:
        """Returns the arcs' reduced costs in ticks, as [kind, kind]. The last kind is the start and the end."""
        cost = self.weighted_setups(_LEARNED_SHARE * self.weights + _EVEN_SHARE / len(self.weights), factory)
        cost -= (self._prices[0] / self._per_tick).astype(np.float32)[:, None]
        cost -= (self._prices[1][: len(cost)] / self._per_tick).astype(np.float32)
        return cost

    def weighted_setups(self, weights: Weights, factory: int | None = None) -> Floats:
        """Returns the weighted setups, laid out as the reduced costs are: in one factory, or the least over all."""
        by_slot = aligned_rows(1, self._layout.width)
        by_slot[0, : self._layout.machines] = weights[:-1] * self._counted
        weighted = np.zeros((len(self._supply), len(self._supply)), np.float32)
        weigh_setups(
            self._layout, 0 if factory is None else int(self._layout.table[factory]), self._examples, by_slot, weighted
        )
        weighted[-1, :-1] = self._opening @ weights
        if factory is not None:
            later = self._shop.first_setups(factory)[self._examples] * self._counted - self._opening[:, :-1]
            weighted[-1, :-1] += later @ weights[:-1]
        weighted[:-1, -1] = self._closing * weights[:-1].sum()
        return weighted

    def _least_by_kind(self, values: Ints) -> Ints:
        least = np.full(len(self.counts), values.max())
        np.minimum.at(least, self.kind, values)
        return least

    def _first_weights(self) -> Weights:
        """Returns weights that favour the busiest stations, by as much as setups could not make up for."""
        typical = [np.median(table.between[:_SAMPLED_FAMILIES, :_SAMPLED_FAMILIES]) for table in self._shop.setups]
        reach = max(float(np.mean(typical)) * len(self.counts) / _KINDS_PER_SETUP, _LEAST_REACH * self._work.max(), 1)
        weights: Weights = np.exp(np.maximum((self._work - self._work.max()) / reach, _LEAST_LOG_WEIGHT))
        return weights / weights.sum()  # type: ignore[no-any-return]

    def _new_transport(self) -> TransportationProblem:
        rows = len(self._supply)
        columns = len(self._demand)
        demand_starts = np.append(0, np.cumsum(self._demand))
        spare, row_price, row_demand_unit, row_column = np.zeros((4, rows), np.int64)
        filled, column_price, distance, settled, reached_from = np.zeros((5, columns), np.int64)
        cost, owner = np.zeros((rows, columns), np.int32), np.zeros(demand_starts[-1], np.int64)
        search = distance, settled, reached_from, row_demand_unit, row_column
        return TransportationProblem(cost, spare, demand_starts, filled, owner, row_price, column_price, *search)

    def _set_costs(self, weights: Weights) -> None:
        weighted, cost = self.weighted_setups(weights), self._transport.cost
        np.minimum(np.multiply(weighted, self._per_tick, out=weighted), _MAX_COST, out=weighted)
        cost[:, : len(weighted)] = weighted
        cost[:, len(weighted) :] = cost[:, self._repeated]
        np.fill_diagonal(cost, 2**31 - 1)
        self._transport.spare[:] = self._supply
        reprice(self._transport)

    def _bounds(self, weights: Weights) -> Weights:
        """Returns the bound for each number of factories in use, from 1 up.

        The prices are valid for any such number, so the least of these bounds holds for every plan.
        """
        rows, columns = self._transport.row_price, self._transport.column_price
        per_factory = int(rows[-1] + columns[len(self.counts)])
        jobs_part = int(self._supply @ rows + self._demand @ columns) - self._used * per_factory
        used = self._in_use
        ready = np.cumsum(np.sort(self._ready @ weights))[: self._used]
        return (self._work @ weights + ready + (jobs_part + used * per_factory) / self._per_tick) / used  # type: ignore[no-any-return]

    def _keep_solution(self) -> None:
        transport, kinds = self._transport, len(self.counts)
        self._prices = transport.row_price.copy(), transport.column_price.copy()
        entered = np.flatnonzero(transport.filled[:kinds])
        self.assigned[:] = kinds
        self.assigned[transport.owner[entered]] = entered

    def _loads(self) -> Weights:
        """Returns each station's load, over all factories, under the assignment."""
        before, after = self._transport.owner, np.repeat(self._column_kind, self._demand)
        opens, closes = before == len(self.counts), after == len(self.counts)
        loads: Weights = self._work + self._opening[after[opens & ~closes]].sum(axis=0)
        loads += np.sort(self._ready, axis=0)[: self._used].sum(axis=0)
        loads[:-1] += self._closing[before[closes & ~opens]].sum()
        sources = self._examples[before[~opens & ~closes]]
        targets = self._examples[after[~opens & ~closes]]
        for machine in np.flatnonzero(self._counted):
            table = self._shop.setups[machine]
            loads[machine] += table.between[table.family[sources], table.family[targets]].sum()
        return loads


def _kinds(shop: LineShop) -> tuple[Ints, NDArray[np.bool_]]:
    """Returns each job's kind, and the machines on which jobs of one kind have the same setups."""
    kind, counted = np.zeros(len(shop.jobs), np.int64), np.zeros(len(shop.machines), np.bool_)
    most = max(_MAX_KINDS, *(len(table.between) for table in shop.setups))
    for machine in np.argsort(-shop.least.processing.sum(axis=0), kind="stable"):
        table = shop.setups[machine]
        distinct, finer = np.unique(kind * len(table.between) + table.family, return_inverse=True)
        if len(distinct) <= most:
            kind, counted[machine] = finer, True
    return kind, counted
