"""Mends a plan that is older than the links between its jobs, so that it can be timed."""

from migsched.shop.routes.shop import RoutedShop, Steps
from migsched.shop.shop import Step
from migsched.shop.timing.whole_plan import steps_in_order

_JUST_BEFORE = 1e-9  # less than the share of any list that one step takes


def with_feeders_first(shop: RoutedShop, plan: Steps) -> tuple[Steps, list[int]]:
    """Returns the plan with every job that one of its steps waits for, whole and ahead of that step.

    Also returns the jobs that it had already, and that had to move ahead.
    """
    if not shop.links:
        return plan, []
    listed, pulled = {step.job for steps in plan for step in steps}, list[int]()
    mended: Steps = [[] for _ in plan]
    for factory, step, _ in steps_in_order(
        shop, _with_all_feeders(shop, plan), lambda wait: pulled.append(wait.feeder)
    ):
        mended[factory].append(step)
    return mended, [job for job in pulled if job in listed]


def _with_all_feeders(shop: RoutedShop, plan: Steps) -> Steps:
    """Returns the plan with the operations of feeders that it lacks.

    They go as far into their factory's list as the step that waits for them is in its own.
    """
    # A step's depth is how far along its list it is, from 0 to 1. Frozen steps are at -1.
    sites = dict[int, int]()  # by job: its factory
    turns = dict[int, dict[int, tuple[float, Step]]]()  # by job and position in its route: the depth and the step
    for factory, steps in enumerate(plan):
        for turn, step in enumerate(steps):
            depth = -1 if turn < len(shop.frozen[factory]) else turn / len(steps)
            sites[step.job], turns.setdefault(step.job, {})[step.operation] = factory, (depth, step)
    added: list[list[tuple[float, Step]]] = [[] for _ in plan]
    for job in reversed(shop.links.feeders_first(range(len(shop.jobs)))):
        for depth, step in turns.get(job, {}).values():
            for feeder in shop.route(job, sites[job]).operations[step.operation].feeders:
                usual = sites[job] if shop.eligible[feeder, sites[job]] else int(shop.eligible[feeder].argmax())
                site, own = sites.setdefault(feeder, usual), turns.setdefault(feeder, {})
                last = max([depth - _JUST_BEFORE, *(its_depth for its_depth, _ in own.values())])
                missing = [(last, one) for one, _ in shop.steps(site, [feeder]) if one.operation not in own]
                own |= {one.operation: (last, one) for _, one in missing}
                added[site] += missing
    return [
        [
            step
            for _, step in sorted([*(turns[one.job][one.operation] for one in steps), *more], key=lambda pair: pair[0])
        ]
        for steps, more in zip(plan, added, strict=True)
    ]
