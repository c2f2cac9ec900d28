"""What can be said of a shop before any search: bounds on its goals, and how late each job must be."""

from migsched.shop.building import AnyShop
from migsched.shop.lines import frozen as lines
from migsched.shop.lines.bounds import quick_bounds
from migsched.shop.lines.shop import LineShop
from migsched.shop.objective import Goals
from migsched.shop.routes.bounds import route_bounds
from migsched.shop.shop import NO_DUE
from migsched.shop.timing.frozen import FrozenWork


def bounds_of(shop: AnyShop) -> Goals:
    """Returns a lower bound on each goal of the whole shop, including its frozen work."""
    if isinstance(shop, LineShop):
        part = lines.open_part(shop)
        return quick_bounds(part.shop).joined(part.frozen_goals) if part.shop.jobs else part.frozen_goals
    return route_bounds(shop).joined(FrozenWork(shop).goals)


def tardiness_if_next(shop: AnyShop) -> dict[str, int]:
    """Returns, by job id, how late each open job with a due date would be as the next job of its best factory.

    Only factories that can take it next count. Each job that feeds it is taken to be made next too.
    """
    if not shop.has_due_dates:
        return {}
    if isinstance(shop, LineShop):
        return lines.tardiness_if_next(shop)
    frozen, least = FrozenWork(shop), dict[str, int]()
    for job in frozen.open_jobs:
        is_dated, feeds = any(route.due != NO_DUE for route in shop.variants(job)), job in shop.links.consumers
        name, ends = shop.jobs[job], []
        for factories in frozen.alike_factories_for(job) if is_dated or feeds else []:
            if (end := frozen.floors[factories[0]].end_if_next(job)) is None:
                continue
            ends.append((factories, end))
            if is_dated:
                late_by = max(end - shop.route(job, factories[0]).due, 0)
                least[name] = min(late_by, least.get(name, late_by))
                if not (late_by or feeds):
                    break
        frozen.expect(job, ends)
    return least
