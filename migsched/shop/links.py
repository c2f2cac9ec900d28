"""Jobs that feed other jobs, and the transport between their factories."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from migsched.model.request import Job, Problem, Product

Owner = TypeVar("Owner", Job, Product)


@dataclass(frozen=True)
class Links:
    """The links between jobs, and the transport times between factories.

    A job's feeders are the jobs that any of its operations waits for, and it is their consumer.
    """

    feeders: Mapping[int, Sequence[int]] = field(default_factory=dict)  # by job, for those that have any
    transport: Mapping[tuple[int, int], int] = field(default_factory=dict)  # by the two factories

    def __bool__(self) -> bool:
        return bool(self.feeders)

    @cached_property
    def consumers(self) -> dict[int, list[int]]:
        """Returns the jobs that each job feeds, for those that feed any."""
        consumers: dict[int, list[int]] = {}
        for job, feeders in self.feeders.items():
            for feeder in feeders:
                consumers.setdefault(feeder, []).append(job)
        return consumers

    def feeders_first(self, jobs: Iterable[int]) -> list[int]:
        """Returns these jobs in an order in which each comes right after its feeders that have not come yet.

        Only feeders among these jobs count. Final products keep their order.
        """
        wanted, done = dict.fromkeys(jobs), dict[int, None]()
        final = [job for job in wanted if not any(other in wanted for other in self.consumers.get(job, ()))]
        for root in final:
            path = [(root, iter(self.feeders.get(root, ())))]
            while path:
                _, feeders = path[-1]
                feeder = next((one for one in feeders if one in wanted and one not in done), None)
                if feeder is None:
                    done[path.pop()[0]] = None
                else:
                    path.append((feeder, iter(self.feeders.get(feeder, ()))))
        return list(done)


class Deliveries:
    """A record of when the jobs that feed others end, and so of when they arrive at each factory."""

    def __init__(self, links: Links) -> None:
        self._transport = links.transport
        self.ends: dict[int, dict[int, int]] = {}  # by job and factory. One that has no factory yet may have several

    def arrival(self, job: int, factory: int) -> int:
        """Returns the earliest time at which the job reaches the factory, or 0 if nothing is known of the job."""
        ends = self.ends.get(job, {})
        return min((end + self._transport.get((site, factory), 0) for site, end in ends.items()), default=0)


def written_feeders(owner: Job | Product) -> list[str]:
    """Returns the job ids in the owner's `after` and in its operations' `after_jobs`."""
    own = owner.after or [] if isinstance(owner, Job) else []
    return [*own, *(name for one in owner.operations or [] for name in one.after_jobs or [])]


def without_met_links(problem: Problem) -> Problem:
    """Returns the problem without its links to `finished` jobs, unless those are among its jobs again."""
    met = {name for one in problem.finished or [] for name in one.ids or []}.difference(job.id for job in problem.jobs)
    if not met:
        return problem
    products = problem.products and {name: _without(met, one) for name, one in problem.products.items()}
    return problem.model_copy(update={"jobs": [_without(met, job) for job in problem.jobs], "products": products})


def _without(met: set[str], owner: Owner) -> Owner:
    if met.isdisjoint(written_feeders(owner)):
        return owner

    def rest(names: list[str] | None) -> list[str]:
        return [name for name in names or [] if name not in met]

    operations = [one.model_copy(update={"after_jobs": rest(one.after_jobs)}) for one in owner.operations or []]
    after: dict[str, list[str]] = {"after": rest(owner.after)} if isinstance(owner, Job) else {}
    return owner.model_copy(update={"operations": operations or None, **after})
