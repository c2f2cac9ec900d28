"""`replan` and `promise` take a request, its solution and the news, and return the next request."""

from collections.abc import Mapping
from typing import Any

from migsched.model.collecting import uncollected
from migsched.model.limits import NO_LIMITS, Limits
from migsched.model.news import ReplanRequest
from migsched.model.request import SolveRequest
from migsched.replanning.next_request import renewed
from migsched.replanning.promising import as_promise
from migsched.schedule.solution import Solution
from migsched.shop.task import validated


@uncollected()
def replan(
    request: Mapping[str, Any] | SolveRequest,
    solution: Solution,
    news: Mapping[str, Any] | ReplanRequest,
    limits: Limits = NO_LIMITS,
    *,
    is_live: bool = False,
) -> dict[str, Any]:
    """Returns the request that `POST /v1/solves/{id}/replan` stores for this body, ready for `solve`.

    With `is_live` it is that of a live plan: a `now` before the old one counts as the old one, and no job need be left.

    Raises InvalidRequest, with places in `news`, if it is not valid or contradicts what has already happened.
    """
    old, told = _checked(request, news, limits)
    return renewed(old, solution.timeline, told, limits, is_live).model_dump(mode="json", exclude_unset=True)


@uncollected()
def promise(
    request: Mapping[str, Any] | SolveRequest,
    solution: Solution,
    news: Mapping[str, Any] | ReplanRequest,
    limits: Limits = NO_LIMITS,
    *,
    is_live: bool = False,
) -> dict[str, Any]:
    """Returns the next request as `replan` does, but for `POST /v1/solves/{id}/promise`.

    The solution of that request has the dates in `promised`.
    """
    old, told = _checked(request, news, limits)
    new = as_promise(renewed(old, solution.timeline, told, limits, is_live), old, told)
    return new.model_dump(mode="json", exclude_unset=True)


def _checked(
    request: Mapping[str, Any] | SolveRequest, news: Mapping[str, Any] | ReplanRequest, limits: Limits
) -> tuple[SolveRequest, ReplanRequest]:
    """Returns the request and the news, validated. The limits hold only for the news."""
    old = validated(SolveRequest, dict(request) if isinstance(request, Mapping) else request, NO_LIMITS)
    return old, validated(ReplanRequest, dict(news) if isinstance(news, Mapping) else news, limits)
