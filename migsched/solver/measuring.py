"""A plan's goals in integers and in closed form: quick, and a check on the timeline's loop too."""

import numpy as np

from migsched.shop.objective import Goals
from migsched.shop.shop import Sequences, Shop
from migsched.shop.ticks import Ints, exact_dot


def ends_of(shop: Shop, sequences: Sequences) -> tuple[Ints, int]:
    """By job; and the setup time."""
    ends, setup_time = np.zeros(len(shop.jobs), np.int64), 0
    for factory, sequence in enumerate(sequences):
        if not sequence:
            continue
        jobs = np.array(sequence)
        setups, processing, assembly = shop.setups_along(factory, sequence), shop.processing[jobs], shop.assembly[jobs]
        worked, assembled = np.cumsum(setups + processing, axis=0), np.cumsum(assembly)
        held_back = np.maximum.accumulate(shop.release[jobs, None] + processing - worked, axis=0)
        parts_done = (worked + np.maximum(held_back, shop.machine_ready[factory])).max(axis=1)
        idle = np.maximum.accumulate(parts_done + assembly - assembled)
        ends[jobs] = assembled + np.maximum(idle, shop.assembly_ready[factory])
        setup_time += int(setups.sum())
    return ends, setup_time


def measure(shop: Shop, sequences: Sequences) -> Goals:
    ends, setup_time = ends_of(shop, sequences)
    changes = sum(int(shop.places.changed(*line).sum()) for line in enumerate(sequences)) if shop.places else 0
    return Goals(
        makespan=int(ends.max(initial=0)),
        setup_time=setup_time,
        tardiness=exact_dot(shop.weight, np.maximum(ends - shop.due, 0)),
        late_jobs=exact_dot(shop.weight, ends > shop.due),
        flow_time=exact_dot(shop.weight, ends - shop.release),
        changes=changes,
    )
