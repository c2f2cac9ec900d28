"""Builds the shapes of moves, as splices. None reverses a segment, since setups are not symmetric."""

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.line_layout import LineLayout, node_at
from migsched.solver.kernels.lines import Lines, end_node
from migsched.solver.kernels.random_numbers import Random, below
from migsched.solver.kernels.search.splices import EMPTY, Move, Splice, no_splice, splice_of

_GROWS_ONE_IN = 3  # the odds that a short segment takes in one more job


@inline
def no_move() -> Move:
    return no_splice(), no_splice()


@inline
def shift(lines: Lines, node: int, first: int, last: int) -> Move:
    """Returns the move of a segment to after a node, in any factory."""
    before = node_at(lines.before, first)
    after = node_at(lines.after, last)
    following = node_at(lines.after, node)
    if lines.factory[node] != lines.factory[first]:
        return splice_of(node, (first, last), EMPTY, following), splice_of(before, EMPTY, EMPTY, after)
    if lines.position[node] < lines.position[before]:
        return splice_of(node, (first, last), (following, before), after), no_splice()
    if lines.position[node] > lines.position[last]:
        return splice_of(before, (after, node), (first, last), following), no_splice()
    return no_move()


@inline
def trade(lines: Lines, first: int, last: int, other_first: int, other_last: int) -> Move:
    """Returns the move in which two segments in different factories change places."""
    return (
        splice_of(node_at(lines.before, first), (other_first, other_last), EMPTY, node_at(lines.after, last)),
        splice_of(node_at(lines.before, other_first), (first, last), EMPTY, node_at(lines.after, other_last)),
    )


@inline
def tails(layout: LineLayout, lines: Lines, node: int, first: int) -> Move:
    """Returns the move that puts `first` and all jobs after it behind the node. Two lines trade their tails by it."""
    own, last = node_at(lines.after, node), last_job(layout, lines, first)
    if own >= layout.jobs or lines.factory[node] == lines.factory[first]:
        return shift(lines, node, first, last)
    return trade(lines, own, last_job(layout, lines, own), first, last)


@inline
def swap(lines: Lines, first: int, last: int, other_first: int, other_last: int) -> Move:
    """Returns the move in which two segments change places, in one factory or two. If they overlap, it is no move."""
    if node_at(lines.factory, first) != node_at(lines.factory, other_first):
        return trade(lines, first, last, other_first, other_last)
    if node_at(lines.position, first) > node_at(lines.position, other_first):
        first, other_first = other_first, first
        last, other_last = other_last, last
    if node_at(lines.position, last) >= node_at(lines.position, other_first):
        return no_move()
    head = node_at(lines.before, first)
    tail = node_at(lines.after, other_last)
    between = node_at(lines.after, last)
    if between == other_first:
        return splice_of(head, (other_first, other_last), (first, last), tail), no_splice()
    return Splice(
        head, other_first, other_last, between, node_at(lines.before, other_first), first, last, tail
    ), no_splice()


@inline
def replacement(lines: Lines, leaving: int, arriving: int, node: int) -> Splice:
    """Returns the splice in which a job leaves its line, and one from another line comes in after the node."""
    before, after = node_at(lines.before, leaving), node_at(lines.after, leaving)
    if node == before:
        return splice_of(before, (arriving, arriving), EMPTY, after)
    if node_at(lines.position, node) < node_at(lines.position, leaving):
        return splice_of(node, (arriving, arriving), (node_at(lines.after, node), before), after)
    return splice_of(before, (after, node), (arriving, arriving), node_at(lines.after, node))


@inline
def last_job(layout: LineLayout, lines: Lines, job: int) -> int:
    return node_at(lines.before, end_node(layout, lines.factory[job]))


@inline
def short_segment(layout: LineLayout, lines: Lines, random: Random, job: int) -> int:
    """Draws the last job of a segment that begins with this job, and usually has no other."""
    while lines.after[job] < layout.jobs and below(random, _GROWS_ONE_IN) == 0:
        job = node_at(lines.after, job)
    return job


@inline
def further(layout: LineLayout, lines: Lines, job: int, steps: int) -> int:
    """Returns the job that is so many steps later in the line, or else the line's last."""
    while steps > 0 and node_at(lines.after, job) < layout.jobs:
        job, steps = node_at(lines.after, job), steps - 1
    return job
