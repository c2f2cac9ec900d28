"""Times a whole plan. Factories are independent, except where a job waits for one that is made elsewhere."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from migsched.shop.links import Deliveries
from migsched.shop.shop import Entries, Route, Shop, Step
from migsched.shop.timing.floor import Floor


class Wait(NamedTuple):
    """The reason why a factory's list cannot go on: its next step waits for a job that has not had all its turns."""

    factory: int
    step: Step
    feeder: int


class Deadlock(ValueError):
    """The factories' lists wait for each other. `waits` is the cycle: each one's feeder is held up by the next."""

    def __init__(self, waits: list[Wait]) -> None:
        super().__init__(waits)
        self.waits = waits


def steps_in_order(
    shop: Shop, plan: Sequence[Entries], on_pull: Callable[[Wait], None] | None = None
) -> Iterator[tuple[int, Step, Route]]:
    """Yields every step with its factory and route, after the earlier ones of its list and all those of its feeders.

    Where the lists allow no such order, it raises Deadlock. With `on_pull`, it takes the rest of the feeder next
    instead, and reports that.
    """
    if not shop.links:
        for factory, entries in enumerate(plan):
            yield from ((factory, step, route) for step, route in shop.steps(factory, entries))
        return
    queues = [deque(shop.steps(factory, entries)) for factory, entries in enumerate(plan)]
    left = Counter(step.job for queue in queues for step, _ in queue)
    sites = {step.job: factory for factory, queue in enumerate(queues) for step, _ in queue}
    by_job = defaultdict[int, list[tuple[Step, Route]]](list)  # the steps to pull ahead, if that job is waited for
    passed = set[Step]()  # a pulled step is in its queue twice, and is yielded only once
    for step, route in (queued for queue in queues for queued in queue) if on_pull else ():
        by_job[step.job].append((step, route))
    open_factories, waits = deque(range(len(plan))), dict[int, Wait]()
    while open_factories:
        factory = open_factories.popleft()
        while queues[factory]:
            step, route = queues[factory][0]
            if on_pull and step in passed:
                queues[factory].popleft()
                continue
            feeder = next((job for job in route.operations[step.operation].feeders if left[job]), None)
            if feeder is not None:
                waits[factory] = Wait(factory, step, feeder)
                break
            yield factory, *queues[factory].popleft()
            passed.add(step)
            left[step.job] -= 1
            if not left[step.job]:
                open_factories += [waits.pop(other).factory for other in list(waits) if waits[other].feeder == step.job]
        if waits and not open_factories:
            wait = waits[next(reversed(waits))]
            if on_pull is None:
                raise Deadlock(_cycle(wait, waits, sites))
            on_pull(wait)
            site = waits.pop(sites[wait.feeder]).factory
            queues[site].extendleft(reversed(by_job[wait.feeder]))
            open_factories.append(site)


def _cycle(wait: Wait, waits: dict[int, Wait], sites: dict[int, int]) -> list[Wait]:
    path: list[Wait] = []
    while wait not in path:
        path.append(wait)
        wait = waits[sites[wait.feeder]]
    return path[path.index(wait) :]


def floors_after(shop: Shop, plan: Sequence[Entries]) -> list[Floor]:
    """Times the plan, and returns each factory's floor with all its entries placed."""
    deliveries = Deliveries(shop.links)
    floors = [Floor(shop, factory, deliveries) for factory in range(len(plan))]
    for floor in floors if shop.links else []:
        for job in shop.links.consumers.keys() & floor.turns.keys():
            deliveries.ends[job] = {floor.factory: floor.end_of(job)}
    for factory, step, route in steps_in_order(shop, plan):
        floors[factory].place(step, route)
        if step.job in shop.links.consumers:
            deliveries.ends[step.job] = {factory: floors[factory].end_of(step.job)}
    return floors


def forbidden_changeovers(shop: Shop, plan: Sequence[Entries]) -> Iterator[tuple[int, Step, str]]:
    """Yields the factory, the step and a description of each forbidden changeover that the plan needs."""
    for floor in floors_after(shop, plan) if shop.never else []:
        for changeover in floor.forbidden:
            yield floor.factory, changeover.after.step, floor.described(changeover)


def stranded_operations(shop: Shop, plan: Sequence[Entries]) -> Iterator[tuple[Step, str]]:
    """Yields the step and a description of each operation that may not pause, and has no stretch left to run in."""
    for floor in floors_after(shop, plan) if shop.has_unpausable_work else []:
        for placed in floor.stranded:
            what = f"operation {placed.times.id} of job {shop.jobs[placed.job]} may not pause"
            unit = f"{floor.units[placed.times.unit].id} in {shop.factories[floor.factory]}"
            yield placed.step, f"{what}, and its turn comes after the last shift of {unit} that is long enough"
