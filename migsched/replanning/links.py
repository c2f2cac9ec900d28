"""The jobs that a job waits for, as a request says it."""

from collections.abc import Collection
from typing import TypeVar

from migsched.model.request import Job, Product
from migsched.replanning.updating import updated

Owner = TypeVar("Owner", Job, Product)


def written_feeders(owner: Job | Product) -> list[str]:
    own = owner.after or [] if isinstance(owner, Job) else []
    return [*own, *(name for one in owner.operations or [] for name in one.after_jobs or [])]


def without_feeders(owner: Owner, arrived: Collection[str]) -> Owner:
    """No longer waiting for these."""

    def rest(names: list[str] | None) -> list[str] | None:
        return [name for name in names or [] if name not in arrived] or None

    if any(one.after_jobs for one in owner.operations or []):
        operations = [updated(one, after_jobs=rest(one.after_jobs)) for one in owner.operations or []]
        owner = updated(owner, operations=operations)
    return updated(owner, after=rest(owner.after)) if isinstance(owner, Job) and owner.after else owner
