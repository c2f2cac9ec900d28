"""Lets the job whose due date was given as the earliest end first, among jobs that differ in nothing else.

In working time, all dates before the start have the same number, as have all in one night. So no goal can tell them
apart, and a search would put an order that is a month overdue behind one that was due yesterday.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from datetime import datetime

from migsched.shop.shop import Entries, Shop, Step
from migsched.shop.timing.whole_plan import floors_after


def equals_by_age(shop: Shop) -> list[list[int]]:
    """Returns the sets of open jobs that can trade places at no cost, each with its oldest first."""
    numbers, by_stamp = {name: job for job, name in enumerate(shop.jobs)}, defaultdict(list)
    for (name, site), given in shop.given_dues.items():
        if given.stamp and site is None:
            by_stamp[given.stamp].append(numbers[name])
    stamps_by_tick = defaultdict(list)
    for stamp, (job, *_) in by_stamp.items():
        stamps_by_tick[shop.route(job, int(shop.eligible[job].argmax())).due].append(stamp)
    frozen = (entry.job if isinstance(entry, Step) else entry for entries in shop.frozen for entry in entries)
    pinned = {*frozen, *shop.reported, *shop.links.feeders, *shop.links.consumers}
    equals = defaultdict[Hashable, list[int]](list)
    for stamps in (stamps for stamps in stamps_by_tick.values() if len(stamps) > 1):
        for job in (job for stamp in sorted(stamps, key=datetime.fromisoformat) for job in by_stamp[stamp]):
            if job not in pinned and shop.old_factory(job) is None:
                equals[shop.equivalence_key(job), int(shop.weight[job]), shop.eligible[job].tobytes()].append(job)
    return [jobs for jobs in equals.values() if len(jobs) > 1]


def oldest_first(shop: Shop, plan: Sequence[Entries], equals: list[list[int]]) -> Sequence[Entries]:
    """Returns the plan with the jobs of each set in `equals` exchanged, so that they end in the set's order."""
    if not equals:
        return plan
    ends = {job: floor.end_of(job) for floor in floors_after(shop, plan) for job in floor.turns}
    replacement = {
        old: new for jobs in equals for old, new in zip(sorted(jobs, key=ends.__getitem__), jobs, strict=True)
    }
    return [
        [
            one._replace(job=replacement.get(one.job, one.job)) if isinstance(one, Step) else replacement.get(one, one)
            for one in own
        ]
        for own in plan
    ]
