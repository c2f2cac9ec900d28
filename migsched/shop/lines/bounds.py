"""Lower bounds on every goal that take a few array operations: from single jobs, from loads and from packing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from migsched.shop.lateness_bounds import BUSIEST, MachineGroup, RelaxedShop, late_weight_bound, tardiness_bound
from migsched.shop.lines.capacity_bound import capacity_bound
from migsched.shop.lines.shop import NOWHERE, LineShop
from migsched.shop.load_bound import resource_bound
from migsched.shop.objective import Goals
from migsched.shop.shop import MachineSetups
from migsched.shop.ticks import Ints

_MAX_FACTORY_SETS = 32  # sets of eligible factories that get a bound of their own


def quick_bounds(shop: LineShop) -> Goals:
    """Returns a lower bound on each goal.

    Frozen jobs count as free ones, which can only lower a bound, unless they have actual times.
    """
    least, may_use = shop.least, shop.work.most.uses
    by_machine = [_LeastSetups.of(setups, least.uses[:, k], may_use[:, k]) for k, setups in enumerate(shop.setups)]
    least_setup = np.column_stack(
        [into.after_job[table.family] for into, table in zip(by_machine, shop.setups, strict=True)]
    )
    least_setup *= least.uses
    any_setup = np.minimum(least_setup, shop.least_first_setups())
    # No processing starts before these times, which are by [job, machine].
    starts = np.maximum(least.uses * (shop.machine_ready.min(axis=0) + any_setup), least.release[:, None])
    assembly_ready = np.where(shop.eligible, shop.assembly_ready, np.iinfo(np.int64).max).min(axis=1)
    parts_done = np.maximum((starts + least.processing).max(axis=1), assembly_ready)
    alone = np.full(len(shop.jobs), np.iinfo(np.int64).max)
    for factory in shop.unlike_factories():
        np.minimum(alone, shop.ends_alone(factory, any_setup), out=alone, where=shop.eligible[:, factory])
    makespan = max(int(alone.max()), _load_bound(shop, least_setup, starts, parts_done))
    if shop.work.varies or shop.has_pauses:
        makespan = capacity_bound(shop, least_setup, any_setup, makespan)
    relaxed = _relaxed(shop, any_setup, parts_done, alone)
    return Goals(
        makespan=makespan,
        setup_time=sum(into.least_total(len(shop.factories)) for into in by_machine),
        tardiness=tardiness_bound(relaxed, shop.work.most.due),
        late_jobs=late_weight_bound(relaxed, shop.work.most.due),
        flow_time=tardiness_bound(relaxed, shop.work.most.release),
        changes=_forced_changes(shop),
    )


@dataclass(frozen=True)
class _LeastSetups:
    """The shortest setups that lead into each family of a machine."""

    jobs: Ints  # that use the machine wherever they are made
    is_shared: NDArray[np.bool_]  # by several jobs that may use it
    changeover: Ints  # from another family
    within: Ints  # from the same family
    first: Ints  # from the state in which a unit starts

    @classmethod
    def of(cls, setups: MachineSetups, uses: NDArray[np.bool_], may_use: NDArray[np.bool_]) -> "_LeastSetups":
        between = setups.between.copy()
        np.fill_diagonal(between, between.max())
        parts = between.min(axis=0), setups.between.diagonal(), setups.first.min(axis=0)
        jobs, users = (np.bincount(setups.family[which], minlength=len(between)) for which in (uses, may_use))
        return cls(jobs, users > 1, *(part.astype(np.int64) for part in parts))

    @property
    def after_job(self) -> Ints:
        """Returns the least setup into each family after any other job."""
        return np.where(self.is_shared, np.minimum(self.changeover, self.within), self.changeover)

    def least_total(self, factories: int) -> int:
        """Returns a lower bound on the machine's total setup time.

        Each family is entered once by a changeover. One job a factory may have a first setup in place of its own.
        """
        counts = np.concatenate([np.minimum(self.jobs, 1), np.maximum(self.jobs - 1, 0)])
        setups = np.concatenate([self.changeover, self.after_job])
        savings = np.repeat(np.maximum(setups - np.tile(self.first, 2), 0), np.minimum(counts, factories))
        return int((counts * setups).sum() - np.sort(savings)[-factories:].sum())


def _forced_changes(shop: LineShop) -> int:
    """Counts the jobs that cannot keep the factory and the predecessor that the initial plan gives them."""
    if shop.places is None:
        return 0
    known = np.flatnonzero(shop.places.factory != NOWHERE)
    may_stay = shop.eligible[known, shop.places.factory[known]] & (shop.places.previous[known] != NOWHERE)
    return int(np.count_nonzero(~may_stay))


def _load_bound(shop: LineShop, least_setup: Ints, starts: Ints, parts_done: Ints) -> int:
    """Returns a bound on the makespan from each station's load, in all factories and in each restricted set of them."""
    bound, least = 0, shop.least
    for factories in _factory_sets(shop.eligible):
        jobs = ~shop.eligible[:, ~factories].any(axis=1)  # those that can go nowhere else
        count, assembly = int(factories.sum()), least.assembly[jobs]
        bound = max(bound, resource_bound(parts_done[jobs], assembly, np.zeros_like(assembly), count))
        for machine in range(len(shop.machines)):
            # The setup counts as work; a first job that has a shorter one just starts earlier.
            users = jobs & least.uses[:, machine]
            setup = least_setup[users, machine]
            heads = np.maximum(starts[users, machine], shop.machine_ready[factories, machine].min()) - setup
            work = least.processing[users, machine] + setup
            bound = max(bound, resource_bound(heads, work, least.assembly[users], count))
    return bound


def _factory_sets(eligible: NDArray[np.bool_]) -> list[NDArray[np.bool_]]:
    """Returns masks over the factories: one of all, and the commonest sets to which jobs are restricted."""
    restricted = eligible[~eligible.all(axis=1)]
    groups, sizes = np.unique(restricted, axis=0, return_counts=True) if len(restricted) else (restricted, np.zeros(0))
    return [np.ones(eligible.shape[1], np.bool_), *groups[np.argsort(-sizes, kind="stable")[:_MAX_FACTORY_SETS]]]


def _relaxed(shop: LineShop, least_setups: Ints, parts_done: Ints, alone: Ints) -> RelaxedShop:
    work, assembly = (shop.least.processing + least_setups).astype(np.float64), shop.least.assembly.astype(np.float64)
    busiest, copies = np.argsort(-work.sum(axis=0), kind="stable")[:BUSIEST], len(shop.factories)
    # A job that skips a machine does not wait for it.
    opens = shop.machine_ready.min(axis=0) * shop.least.uses.all(axis=0)
    machine_groups = [MachineGroup(copies, float(opens[k]), work[:, k], assembly) for k in busiest]
    machine_groups.append(MachineGroup(copies, float(parts_done.min()), assembly, np.zeros_like(assembly)))
    return RelaxedShop(shop.weight, alone, machine_groups)
