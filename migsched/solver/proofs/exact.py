"""The least makespan of a small shop: the best order of each set of jobs, then the best partition into sets."""

from collections.abc import Generator, Iterator

import numpy as np

from migsched.shop.shop import Sequences, Shop
from migsched.shop.ticks import Ints
from migsched.shop.work import NO_DUE
from migsched.solver.kernels.subsets import BITS_PER_JOB, Enumeration, SmallFactory, add_factory, enumerate_orders
from migsched.solver.run import Run

MAX_EXACT_JOBS = 14
_WORK_PER_STEP = 2_000_000


def exact_steps(run: Run) -> Iterator[None]:
    """Yields every few milliseconds. At its end the run has an optimal plan and the proof."""
    shop, limit = run.shop, run.best.goals.makespan
    if len(shop.jobs) > MAX_EXACT_JOBS:
        return
    setups = [dense_setups(shop, factory) for factory in range(len(shop.factories))]
    searches: dict[bytes, Enumeration] = {}
    layers = []
    makespans = np.full(2 ** len(shop.jobs), limit)
    makespans[0] = 0
    for factory in range(len(shop.factories)):
        alike = shop.starting_state(factory)
        if alike not in searches:
            searches[alike] = yield from _best_orders(shop, factory, setups, limit)
        before, makespans, share = makespans, np.full_like(makespans, limit), np.zeros_like(makespans)
        add_factory(before, searches[alike].best_end, limit, makespans, share)
        layers.append((share, searches[alike].best_order))
        yield
    if makespans[-1] < limit:
        run.offer(_sequences(layers))
    run.prove_makespan(int(makespans[-1]))


def dense_setups(shop: Shop, factory: int) -> Ints:
    """[from job, to job, machine], with the factory's start as the last row."""
    by_machine = [
        np.vstack([table.at(factory)[np.ix_(table.family, table.family)], table.first[factory, table.family]])
        for table in shop.setups
    ]
    return np.ascontiguousarray(np.stack(by_machine, axis=2), np.int64)


def unpacked(order: int) -> list[int]:
    sequence = []
    while order:
        order, job = divmod(order, 2**BITS_PER_JOB)
        sequence.append(job - 1)
    return sequence[::-1]


def _best_orders(shop: Shop, factory: int, setups: list[Ints], limit: int) -> Generator[None, None, Enumeration]:
    jobs, machines, least = len(shop.jobs), len(shop.machines), shop.least
    entering = np.min(setups, axis=0)
    entering[np.arange(jobs), np.arange(jobs)] = entering.max()
    least_work = np.minimum(least.processing + entering.min(axis=0) * least.uses, limit)
    latest = limit - 1 - int(least.assembly.min())  # for any machine's last part
    elsewhere = np.maximum(latest - np.delete(shop.machine_ready, factory, axis=0), 0).astype(object).sum(axis=0)
    room = np.array([min(latest + time, 2**62) for time in elsewhere], np.int64)
    own = np.where(setups[factory] >= (shop.never or limit), limit, setups[factory])
    times, eligible = shop.work.at(factory), np.ascontiguousarray(shop.eligible[:, factory])
    columns = times.uses, times.processing, times.assembly, times.release
    small = SmallFactory(own, *columns, eligible, _pauses(shop, factory, limit), least_work, room, limit)

    tried, chosen, built = np.zeros((3, jobs + 1), np.int64)
    done, work_left, last = np.full((3, jobs + 1, machines), jobs, np.int64)
    tried[0], built[0] = -1, shop.assembly_ready[factory]
    done[0], work_left[0] = shop.machine_ready[factory], least_work.sum(axis=0)
    best_end, best_order = np.full(2**jobs, limit), np.zeros(2**jobs, np.int64)
    best_end[0] = 0
    search = Enumeration(tried, chosen, done, last, built, work_left, np.zeros(1, np.int64), best_end, best_order)
    while not enumerate_orders(small, search, _WORK_PER_STEP):
        yield
    return search


def _pauses(shop: Shop, factory: int, limit: int) -> Ints:
    lanes = [pauses.before(limit) for pauses in shop.pauses[factory].lanes]
    padded = np.full((len(lanes), max(map(len, lanes)), 2), NO_DUE)
    for lane, pauses in enumerate(lanes):
        padded[lane, : len(pauses)] = np.reshape(pauses, (-1, 2))
    return padded


def _sequences(layers: list[tuple[Ints, Ints]]) -> Sequences:
    left = len(layers[0][0]) - 1
    sequences: Sequences = []
    for share, best_order in reversed(layers):
        sequences.append(unpacked(int(best_order[share[left]])))
        left ^= int(share[left])
    return sequences[::-1]
