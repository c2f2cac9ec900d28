"""Prices a move for any objective, by replaying its lines from the first change.

Tardiness and flow time are convex in the ends that enter the unchanged rest of a line, so the ledger's slopes bound
what that rest will cost. The replay goes on only while the move can still pass. For late jobs and changes the rest is
guessed to stay as it is, and pauses make every slope a guess, but a move is only ever accepted at its exact price.
"""

import numpy as np

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.ledger.job_data import SETUP_TIME, JobData, setup_between
from migsched.solver.kernels.ledger.ledger import (
    PRICES,
    Head,
    Ledger,
    copy_beyond_head,
    copy_states,
    extended,
    head_at,
    store_head,
)
from migsched.solver.kernels.ledger.next_job import end_of
from migsched.solver.kernels.line_layout import LineLayout, node_at
from migsched.solver.kernels.lines import Lines, end_node
from migsched.solver.kernels.search.smoothing import AnnealingSettings, squares_gained
from migsched.solver.kernels.search.splices import NONE, Move, Splice, segments
from migsched.solver.kernels.vectors import (
    ALL_SLOTS,
    SLOTS,
    Floats,
    Vector,
    equal_slots,
    item,
    load,
    maximum,
    store,
    total,
    where_above,
    wide,
)

_FIRST_STRIDE = 4  # jobs that are replayed before the next estimate; each later stride is half as long again
_SHORTEST_LEAP = 3  # jobs. A leap estimates the rest of a segment from the slopes, and does not replay it


@inline
def price_by_replay(
    layout: LineLayout,
    job_data: JobData,
    lines: Lines,
    ledger: Ledger,
    base: Floats,
    settings: AnnealingSettings,
    move: Move,
    threshold: float,
) -> tuple[float, int]:
    """Returns the move's change in energy, which is exact unless it is above the threshold, and the jobs replayed."""
    trial = layout.jobs + 2 * layout.factories
    replayed = 0
    may_leap = settings.leaps
    while True:
        own, other = 0.0, 0.0  # each line's estimate
        node, other_node = end_node(layout, 0), end_node(layout, 0)  # how far each line is replayed
        row = trial
        has_leapt = False
        for index in range(1 + (move[1].head != NONE)):
            splice, row = move[index], trial + index
            head, jobs, leapt, shifted = _through_splice(layout, job_data, lines, ledger, splice, row, may_leap)
            store_head(ledger, row, head)
            other, other_node = own, node
            own = _estimate(layout, job_data, lines, ledger, base, settings, head, row, splice.tail, shifted)
            node = splice.tail
            replayed += jobs
            has_leapt |= leapt
        if own + other > threshold or not has_leapt:
            break
        may_leap = False
    # The two lines are replayed in turn. `own`, `node` and `row` belong to the one whose turn it is.
    stride = _FIRST_STRIDE
    while own + other <= threshold and min(node, other_node) < layout.jobs:
        if node < layout.jobs:
            head, factory = head_at(ledger, row), node_at(lines.factory, node)
            if _is_as_before(layout, job_data, ledger, head, row, node):
                node = end_node(layout, factory)
            else:
                for _ in range(stride):
                    before, node = node, node_at(lines.after, node)
                    if node >= layout.jobs:
                        break
                    head = extended(layout, job_data, ledger, head, row, factory, before, node)
                    replayed = replayed + 1
                store_head(ledger, row, head)
                own = _estimate(layout, job_data, lines, ledger, base, settings, head, row, node, wide(0))
                stride += stride // 2
        own, other = other, own
        node, other_node = other_node, node
        row = 2 * trial + 1 - row  # the other of the two trial rows
    return own + other, replayed


@inline
def _through_splice(
    layout: LineLayout, job_data: JobData, lines: Lines, ledger: Ledger, splice: Splice, row: int, may_leap: bool
) -> tuple[Head, int, bool, Vector]:
    """Replays a splice up to and with its tail's first job.

    After that job, only a machine that it skips can have another setup. Returns the head, the number of jobs replayed,
    whether it leapt over a segment, and the estimated cost of the leaps.
    """
    head = head_at(ledger, splice.head)
    factory = node_at(lines.factory, splice.head)
    before = splice.head
    jobs = 0
    copy_beyond_head(layout, job_data, ledger, before, row)
    tail = splice.tail if splice.tail < layout.jobs else NONE
    has_leapt = False
    shifted = wide(0)
    for job, last in segments(splice) + ((tail, tail),):  # noqa: RUF005 (numba cannot unpack here)
        while job != NONE:
            head, jobs = extended(layout, job_data, ledger, head, row, factory, before, job), jobs + 1
            is_long = may_leap and item(lines.position, last) - item(lines.position, job) >= _SHORTEST_LEAP
            is_alike = not job_data.differs or node_at(lines.factory, job) == factory
            if is_long and is_alike and _is_set_up_as_before(layout, job_data, ledger, row, job):
                copy_states(layout, job_data, ledger, last, row)
                head, cost = _leap(layout, ledger, head, row, job, last)
                job = last
                has_leapt = True
                shifted = shifted + cost
            before, job = job, NONE if job == last else node_at(lines.after, job)
    return head, jobs, has_leapt, shifted


@inline
def _leap(layout: LineLayout, ledger: Ledger, head: Head, row: int, first: int, last: int) -> tuple[Head, Vector]:
    """Returns the head after a segment that is shifted as its first job is, and that shift's cost by the slopes."""
    done, built, cost = _leap_slots(ledger, head.done, head.built, first, last, 0)
    for slot in range(SLOTS, layout.width, SLOTS):
        far = _leap_slots(ledger, load(ledger.done, row, slot), load(ledger.built, row, slot), first, last, slot)
        store(ledger.done, row, slot, far[0])
        store(ledger.built, row, slot, far[1])
        cost = cost + far[2]
    sums = head.sums + (load(ledger.sums, last, 0) - load(ledger.sums, first, 0))
    setups = head.setups + (load(ledger.setups, last, 0) - load(ledger.setups, first, 0))
    return Head(done, built, sums, setups, item(ledger.known, last), head.end), cost


@inline
def _leap_slots(
    ledger: Ledger, done: Vector, built: Vector, first: int, last: int, slot: int
) -> tuple[Vector, Vector, Vector]:
    """Returns `done` and `built` after a leap, and its cost, for one vector of slots."""
    done_by = done - load(ledger.done, first, slot)
    built_by = built - load(ledger.built, first, slot)
    # Where the assembly waits for a part inside the segment, it ends as much later as the machine does.
    unbroken = load(ledger.built, first, slot) + wide(
        item(ledger.assembly_left, first) - item(ledger.assembly_left, last)
    )
    last_built_by = where_above(load(ledger.built, last, slot), unbroken, done_by, built_by)
    cost = done_by * (load(ledger.done_slope, first, slot) - load(ledger.done_slope, last, slot))
    cost = (
        cost + built_by * load(ledger.built_slope, first, slot) - last_built_by * load(ledger.built_slope, last, slot)
    )
    return load(ledger.done, last, slot) + done_by, load(ledger.built, last, slot) + last_built_by, cost


@inline
def _estimate(
    layout: LineLayout,
    job_data: JobData,
    lines: Lines,
    ledger: Ledger,
    base: Floats,
    settings: AnnealingSettings,
    head: Head,
    row: int,
    node: int,
    rest: Vector,
) -> float:
    """Estimates a line's change in energy if this head takes the place of the node's. It is exact at an end node.

    `rest` is the cost of the leaps so far. A forbidden changeover, or an end past the ceiling, makes the change
    infinite.
    """
    factory, setups = node_at(lines.factory, node), head.setups - load(ledger.setups, node, 0)
    squares = wide(0)
    latest = wide(0)
    done = head.done
    built = head.built
    for slot in range(0, layout.width, SLOTS):
        if slot:
            done, built = load(ledger.done, row, slot), load(ledger.built, row, slot)
        if job_data.skips:
            longer = _next_setup_grows(layout, job_data, ledger, factory, row, node, slot)
            done, setups = done + longer, setups + longer
        rest = rest + (done - load(ledger.done, node, slot)) * load(ledger.done_slope, node, slot)
        rest = rest + (built - load(ledger.built, node, slot)) * load(ledger.built_slope, node, slot)
        if settings.makespan_price or settings.ceiling < np.inf:
            ends = maximum(done + load(ledger.onward, node, slot), built + wide(item(ledger.assembly_left, node)))
            # A factory without jobs ends at 0, however late it is available.
            ends = maximum(ends, load(ledger.forced, node, slot)) if node < layout.jobs or head.end else wide(0)
            closing = end_node(layout, factory)
            old = load(ledger.built, closing, slot) if item(ledger.end, closing) else wide(0)
            squares = squares + squares_gained(ends, old, wide(load(base, factory, slot)), wide(0))
            latest = maximum(latest, ends)
    if job_data.never and total(setups) >= job_data.never / 2:
        return np.inf
    if settings.ceiling < np.inf and end_of(job_data, factory, latest) > settings.ceiling:
        return np.inf
    if job_data.pauses and total(rest) < 0:  # a gain may take jobs back over a night
        rest = rest * wide(settings.pace)
    change = (head.sums - load(ledger.sums, node, 0)) * load(ledger.price_table, PRICES, 0)
    change = change + setups * wide(ledger.price_table[PRICES, SETUP_TIME])
    return total(rest + change + squares * wide(settings.makespan_price / (2 * settings.softness)))


@inline
def _next_setup_grows(
    layout: LineLayout, job_data: JobData, ledger: Ledger, factory: int, row: int, node: int, slot: int
) -> Vector:
    """Returns how much longer each machine's next setup is from the state in `row` than from the node's."""
    new, old = load(ledger.set_for, row, slot), load(ledger.set_for, node, slot)
    if equal_slots(new, old) == ALL_SLOTS:
        return wide(0)
    following = load(ledger.next_for, node, slot)
    return setup_between(layout, job_data, factory, new, following) - setup_between(
        layout, job_data, factory, old, following
    )


@inline
def _is_set_up_as_before(layout: LineLayout, job_data: JobData, ledger: Ledger, row: int, node: int) -> bool:
    equal = ALL_SLOTS
    for slot in range(0, layout.width * job_data.skips, SLOTS):
        equal &= equal_slots(load(ledger.set_for, row, slot), load(ledger.set_for, node, slot))
    return equal == ALL_SLOTS  # type: ignore[no-any-return]


@inline
def _is_as_before(layout: LineLayout, job_data: JobData, ledger: Ledger, head: Head, row: int, node: int) -> bool:
    """Returns whether the replay has reached the state that the node already has.

    The rest of the line is then unchanged too, and the estimate was exact.
    """
    equal = ALL_SLOTS * (head.known == item(ledger.known, node))
    for slot in range(0, layout.width, SLOTS):
        equal &= equal_slots(load(ledger.done, row, slot), load(ledger.done, node, slot))
        equal &= equal_slots(load(ledger.built, row, slot), load(ledger.built, node, slot))
    return _is_set_up_as_before(layout, job_data, ledger, row, node) if equal == ALL_SLOTS else False
