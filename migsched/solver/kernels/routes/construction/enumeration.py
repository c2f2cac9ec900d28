"""Goes through every plan of a tiny shop, depth first, and leaves out those that cannot beat the best.

Each step gives one more operation its turn. Two operations that share no unit and no pool can have their turns in the
order of their numbers to the same effect as in the other, so only that order is tried.
"""

from typing import Any, NamedTuple

import numpy as np

from migsched.shop.ticks import Ints
from migsched.solver.kernels.jit import kernel
from migsched.solver.kernels.routes.construction.appending import FOR_GOOD, FREE, ROW, Front, append, new_front
from migsched.solver.kernels.routes.criteria import Criteria, copy_goals, is_better
from migsched.solver.kernels.routes.graph import Snapshot
from migsched.solver.kernels.routes.indexing import inline
from migsched.solver.kernels.routes.layout import (
    CHANGES,
    FORBIDDEN,
    GOAL_COUNT,
    MAKESPAN,
    NEW,
    NONE,
    SETUP_TIME,
    Layout,
    Numbers,
    Reals,
    Records,
    add_job,
    record,
)
from migsched.solver.kernels.routes.pools import copy_row

_OPTION = record(operation=np.int64, factory=np.int64, choice=np.int64, unit=np.int64, has_needs=np.bool_)
_TURN = record(option=np.int64, free=np.int64, row=np.int64, last_known=np.int64, job_end=np.int64, factory=np.int64)


class Tree(NamedTuple):
    """Holds the state of the depth-first search, so that it can go on from one call to the next."""

    options: Records  # every operation with every factory and choice
    tails: Ints  # by operation: the least time from when it is done to the end of its job
    turns: Records  # by depth: the option that is being tried, and the state that it replaced
    depth: Numbers  # one number; NONE once every plan has been tried
    goals: Reals  # [depth, goal]: no plan that begins with the turns before that depth has less
    front: Front
    pools: Ints  # by depth: as they were before that turn
    turn_of: Numbers  # by operation: the depth at which it has its turn, or NONE
    factory: Numbers  # by job, or NONE
    job_end: Ints  # by job: the least that its turns so far allow
    last_known: Numbers  # by unit: its last node that the initial plan has


def new_tree(layout: Layout) -> Tree:
    count, options = len(layout.operations), []
    tails, times = np.zeros(count, np.int64), np.zeros(count, np.int64)
    has_needs = layout.choices["first_need"] < layout.choices["end_need"]
    for number, operation in reversed(list(enumerate(layout.operations))):
        own = [
            (number, factory, choice, layout.first_unit[factory] + layout.choices[choice]["unit"], has_needs[choice])
            for factory, site in enumerate(layout.sites[operation["job"]])
            if site["is_open"]
            for choice in range(*layout.first_choice[site["offset"] + number :][:2])
        ]
        times[number] = min(layout.choices[choice]["time"] + layout.choices[choice]["wait"] for _, _, choice, *_ in own)
        later = layout.later[operation["first_later"] : operation["end_later"]]
        later = later[layout.operations["job"][later] == operation["job"]]
        tails[number] = (times[later] * (operation["transfer"] == 1) + tails[later]).max(initial=0)
        options += own
    front, turns = new_front(layout), np.zeros(count + 1, _TURN)
    front.state[:, FREE] = layout.units["ready"]
    front.state[:, ROW] = layout.units["first_row"]
    turns["option"] = NONE
    return Tree(
        options=np.array(sorted(options), _OPTION),
        tails=tails,
        turns=turns,
        depth=np.zeros(1, np.int64),
        goals=np.zeros((count + 1, GOAL_COUNT)),
        front=front,
        pools=np.zeros((count + 1, *front.pools.shape), np.int64),
        turn_of=np.full(count, NONE),
        factory=np.full(len(layout.jobs), NONE),
        job_end=layout.jobs["least_end"].copy(),
        last_known=count + np.arange(len(layout.units)),
    )


@kernel
def enumerate_plans(layout: Layout, criteria: Criteria, tree: Tree, best: Snapshot, work: int) -> None:
    """Goes on with the search for `work` options. `best` gets each plan that is better than its goals."""
    depth = tree.depth[0]
    while work > 0 and depth != NONE:
        work -= 1
        turn = tree.turns[depth]
        turn.option += 1
        if turn.option == len(tree.options):
            turn.option = NONE
            depth -= 1
            if depth != NONE:
                _take_back(layout, tree, depth)
        elif _may_be_next(layout, tree, depth, tree.options[turn.option]):
            _give_turn(layout, tree, depth)
            if not is_better(criteria, tree.goals[depth + 1], best.goals):
                _take_back(layout, tree, depth)
            elif depth + 1 == len(layout.operations):
                _keep_as_best(tree, best)
                _take_back(layout, tree, depth)
            else:
                depth += 1
    tree.depth[0] = depth


@inline
def _may_be_next(layout: Layout, tree: Tree, depth: int, option: Any) -> bool:
    operation = layout.operations[option.operation]
    if tree.turn_of[option.operation] != NONE or tree.factory[operation.job] not in (NONE, option.factory):
        return False
    last = tree.options[tree.turns[max(depth - 1, 0)].option]
    may_share_a_pool = last.has_needs and option.has_needs and last.factory == option.factory
    if depth and last.operation > option.operation and last.unit != option.unit and not may_share_a_pool:
        return False
    for link in range(operation.first_earlier, operation.end_earlier):
        if tree.turn_of[layout.earlier[link]] == NONE:
            return False
    return True


@inline
def _give_turn(layout: Layout, tree: Tree, depth: int) -> None:
    """Appends the option that is being tried at this depth, and sets the bounds on the goals of the next depth."""
    turn = tree.turns[depth]
    front = tree.front
    goals = tree.goals[depth + 1]
    option = tree.options[turn.option]
    number = option.operation
    unit = option.unit
    operation = layout.operations[option.operation]
    job = operation.job
    turn.free = front.state[unit, FREE]
    turn.row = front.state[unit, ROW]
    turn.last_known = tree.last_known[unit]
    turn.job_end, turn.factory = tree.job_end[job], tree.factory[job]
    for pool in range(len(front.pools)):
        copy_row(front.pools, pool, tree.pools[depth])
    setup, forbidden = append(layout, front, number, option.factory, option.choice, FOR_GOOD)
    tree.turn_of[number], tree.factory[job] = depth, option.factory
    tree.job_end[job] = max(turn.job_end, front.done[number] + tree.tails[number])
    copy_goals(tree.goals[depth], goals)
    site, weight = layout.sites[job, option.factory], layout.jobs[job].weight
    if turn.factory != NONE:
        add_job(goals, -weight, site, max(turn.job_end, site.release))
    add_job(goals, weight, site, max(tree.job_end[job], site.release))
    goals[MAKESPAN] = max(goals[MAKESPAN], tree.job_end[job])
    goals[SETUP_TIME] += setup
    goals[FORBIDDEN] += forbidden
    if operation.old_unit != NEW and unit < layout.first_unit[-1]:
        goals[CHANGES] += operation.old_unit != unit or operation.old_previous != turn.last_known
        tree.last_known[unit] = number


@inline
def _take_back(layout: Layout, tree: Tree, depth: int) -> None:
    """Undoes `_give_turn`."""
    turn = tree.turns[depth]
    option = tree.options[turn.option]
    unit, job = option.unit, layout.operations[option.operation].job
    tree.front.state[unit, FREE] = turn.free
    tree.front.state[unit, ROW] = turn.row
    tree.last_known[unit] = turn.last_known
    for pool in range(len(tree.front.pools)):
        copy_row(tree.pools[depth], pool, tree.front.pools)
    tree.turn_of[option.operation] = NONE
    tree.job_end[job] = turn.job_end
    tree.factory[job] = turn.factory


@inline
def _keep_as_best(tree: Tree, best: Snapshot) -> None:
    for number in range(len(best.key)):
        best.key[number], best.choice[number] = tree.turn_of[number], tree.front.choice[number]
    for job in range(len(best.factory)):
        best.factory[job] = tree.factory[job]
    copy_goals(tree.goals[len(best.key)], best.goals)
