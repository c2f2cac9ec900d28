"""Measures a plan's goals in integers and in closed form, which is quick, and also checks the timeline's loop."""

import numpy as np

from migsched.shop.clock.pauses import Pauses
from migsched.shop.lines.shop import LineShop, Sequences
from migsched.shop.objective import Goals
from migsched.shop.ticks import Ints, exact_dot
from migsched.solver.date_order import Outcome


def ends_of(shop: LineShop, sequences: Sequences) -> tuple[Ints, int]:
    """Returns each job's end, and the plan's total setup time."""
    ends, setup_time = np.zeros(len(shop.jobs), np.int64), 0
    for factory, sequence in enumerate(sequences):
        if not sequence:
            continue
        setups = shop.setups_along(factory, sequence)
        times = shop.work.at(factory, np.array(sequence))
        *machines, assembly = shop.pauses[factory].by_unit
        parts_done, arrivals = times.release, times.release[:, None] * times.uses
        for pauses in set(machines):
            alike = [machine for machine, own in enumerate(machines) if own is pauses]
            columns = (part[..., alike] for part in (shop.machine_ready[factory], arrivals, setups, times.processing))
            parts_done = np.maximum(parts_done, (_queued(pauses, *columns) * times.uses[:, alike]).max(axis=1))
        ends[sequence] = _queued(assembly, shop.assembly_ready[factory], parts_done, 0, times.assembly)
        setup_time += int(setups.sum())
    return ends, setup_time


def _queued(pauses: Pauses, ready: Ints, arrivals: Ints, setups: Ints | int, work: Ints) -> Ints:
    """Returns the ends of jobs in turn, on machines that pause alike and may be set up before a job arrives."""
    arrivals = np.maximum(arrivals, ready)
    worked = np.cumsum(setups + work, axis=0)
    held_back = np.maximum.accumulate(np.maximum(pauses.worked(arrivals) + work - worked, pauses.worked(ready)))
    return pauses.ends(np.maximum.accumulate(arrivals), worked + held_back)  # type: ignore[no-any-return]


def measure(shop: LineShop, sequences: Sequences) -> Goals:
    return outcome_of(shop, sequences).goals


def dates_of(shop: LineShop, sequences: Sequences) -> tuple[Ints, Ints]:
    """Returns each job's release and due date, in the factory that the plan gives it."""
    variant = np.zeros(len(shop.jobs), np.int64)
    for factory, sequence in enumerate(sequences):
        variant[sequence] = shop.work.variants_in(factory)[sequence]
    return shop.work.variants.release[variant], shop.work.variants.due[variant]


def outcome_of(shop: LineShop, sequences: Sequences) -> Outcome:
    ends, setup_time = ends_of(shop, sequences)
    changes = site_changes = 0
    if places := shop.places:
        changes = sum(int(places.changed(*line).sum()) for line in enumerate(sequences))
        site_changes = sum(int(places.are_away(*line).sum()) for line in enumerate(sequences))
    release, due = dates_of(shop, sequences)
    goals = Goals(
        makespan=int(ends.max(initial=0)),
        setup_time=setup_time,
        tardiness=exact_dot(shop.weight, np.maximum(ends - due, 0)),
        late_jobs=exact_dot(shop.weight, ends > due),
        flow_time=exact_dot(shop.weight, ends - release),
        changes=changes,
        site_changes=site_changes,
    )
    return Outcome(ends, goals)
