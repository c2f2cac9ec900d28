"""Finds which open operations wait for which, in their own jobs and in those that feed them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from migsched.shop.routes.shop import OperationKey
from migsched.shop.shop import Operation, Route
from migsched.solver.kernels.routes.layout import OPERATION, Numbers, Records


def linked_operations(
    keys: list[OperationKey], routes_of: Callable[[int], Sequence[Route]]
) -> tuple[Records, Numbers, Numbers]:
    """Returns the records of these operations, their links to earlier ones, and those to later ones.

    A job may have a route for each factory. The links of all are taken, since one factory's does no harm in another.
    """
    numbers, jobs = {key: number for number, key in enumerate(keys)}, dict[int, int]()
    links = list[tuple[int, bool, int]]()
    fields = []
    fed = []
    for number, (job, position) in enumerate(keys):
        routes = routes_of(job)
        versions = [route.operations[position] for route in routes]
        for earlier, is_overlapped in _predecessors(routes[0], versions):
            if (job, earlier) in numbers:
                links.append((number, is_overlapped, numbers[job, earlier]))
        fed += [(number, feeder) for feeder in {feeder for one in versions for feeder in one.feeders}]
        fields.append((jobs.setdefault(job, len(jobs)), versions[0].is_pausable, versions[0].transfer))
    operations, every = np.zeros(len(keys), OPERATION), np.arange(len(keys))
    operations[["job", "is_pausable", "transfer"]] = fields
    operations["is_last"] = ~np.isin(every, [source for *_, source in links])
    last: dict[int, list[int]] = {}
    for number in np.flatnonzero(operations["is_last"]).tolist():
        last.setdefault(keys[number][0], []).append(number)
    links += [(number, True, source) for number, feeder in fed for source in last.get(feeder, ())]
    # Each operation's plain links come first, and then those to other jobs and to work that it overlaps.
    targets, is_special, sources = np.array(sorted(links), np.int64).reshape(-1, 3).T
    by_source = np.argsort(sources, kind="stable")
    for name, ends in (("earlier", targets), ("later", sources[by_source])):
        operations[f"first_{name}"] = np.searchsorted(ends, every, "left")
        operations[f"end_{name}"] = np.searchsorted(ends, every, "right")
    operations["end_plain"] = np.searchsorted(2 * targets + is_special, 2 * every, "right")
    operations["is_supplier"][sources[is_special > 0]] = True
    return operations, sources.copy(), targets[by_source]


def _predecessors(route: Route, versions: list[Operation]) -> Iterator[tuple[int, bool]]:
    """Yields the position of each operation that this one follows, and whether it overlaps that.

    `versions` has the operation as it is in each of the job's routes. A link around an operation that only some
    factories skip is left out where it would forbid an overlap in the others.
    """
    for earlier in {position for one in versions for position in one.after}:
        is_overlapped = any(earlier in one.overlaps for one in versions)
        if is_overlapped or route.operations[earlier].transfer == 1 or all(earlier in one.after for one in versions):
            yield earlier, is_overlapped
