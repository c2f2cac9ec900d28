"""Checks a problem's fields against each other, and builds its shop."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from migsched.model.faults import Findings, listing
from migsched.model.limits import Limits
from migsched.model.request import Plan, Problem
from migsched.shop.clock.downtime import count_breaks
from migsched.shop.features import LINE_FEATURES, features_of, in_words
from migsched.shop.floor import forbidden_changeovers, interrupted_operations
from migsched.shop.groundwork import Groundwork, allowed_times, read_groundwork, setups_in_ticks
from migsched.shop.lines.building import build_line_shop
from migsched.shop.lines.shop import LineShop
from migsched.shop.progress import progress_of
from migsched.shop.routes.building import build_routed_shop
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import MachineSetups, Shop
from migsched.shop.ticks import Scale, time_of

_MAX_HORIZON_TICKS = 2**61  # leaves room for sums in 64 bits

AnyShop = LineShop | RoutedShop
Built = TypeVar("Built", bound=Shop)


def build_shop(problem: Problem, limits: Limits, findings: Findings, plans: Iterable[Plan] = ()) -> AnyShop:
    """`plans` are those that come with the problem, since single operations in one need `per_machine`."""
    groundwork = read_groundwork(problem, limits, findings)
    features = features_of(problem, groundwork.jobs, groundwork.factories, plans)
    beyond_lines = features - LINE_FEATURES
    if beyond_lines and problem.sequencing == "per_factory":
        detail = f"per_factory cannot plan with {', or with '.join(in_words(beyond_lines))}; use per_machine"
        findings.fault(("problem", "sequencing"), detail)
        findings.raise_faults()
    if beyond_lines or problem.sequencing == "per_machine":
        return _completed(*build_routed_shop(groundwork, features, limits, findings), groundwork, limits, findings)
    return _completed(*build_line_shop(groundwork, limits, findings), groundwork, limits, findings)


def _completed(
    shop: Built, setups: list[MachineSetups], scale: Scale, groundwork: Groundwork, limits: Limits, findings: Findings
) -> Built:
    """With what has begun, and with the forbidden changeovers, which `setups` still has as infinite times."""
    shop = replace(shop, progress=progress_of(shop, groundwork.jobs, groundwork.reports, findings))
    has_nevers = any(allowed_times(times) is not times for one in setups for times in (*one.tables, one.first))
    # A power of two is exact in the kernels' floats too.
    never = 2 << shop.horizon().bit_length() if has_nevers else 0
    _check_size(shop, never, groundwork, limits, findings)
    if never:
        shop = replace(shop, setups=setups_in_ticks(setups, scale, never), never=never)
    for factory, step, changeover in forbidden_changeovers(shop, shop.frozen):
        job, operation = shop.jobs[step.job], shop.route(step.job, factory).operations[step.operation].id
        written = (
            entry == job if isinstance(entry, str) else (entry.job, entry.operation) == (job, operation)
            for entry in groundwork.factories[factory].frozen or []
        )
        place = "problem", "factories", factory, "frozen", list(written).index(True)
        findings.fault(place, f"the frozen jobs need {changeover}")
    findings.raise_faults()
    if interrupted := listing(interrupted_operations(shop)):
        cause = "these have pausable false and are running, but cannot end before their unit next stops"
        findings.warn(f"{cause}; they are planned to go on after that: {interrupted}")
    return shop


def _check_size(shop: Shop, never: int, groundwork: Groundwork, limits: Limits, findings: Findings) -> None:
    if max(shop.horizon(), never * len(shop.jobs)) > _MAX_HORIZON_TICKS:
        findings.fault(("problem",), "the times are too large to add up exactly; use fewer decimals or smaller times")
    findings.raise_faults()
    ready, work = (time_of(ticks, shop.tick_millionths) for ticks in shop.load())
    count = sum(factory.count(ready, work) for factory in groundwork.standstills)
    # In working time the machines have none of the calendar's breaks, but the Gantt data lists each.
    breaks = count_breaks(shop.calendar, shop.time_unit, 0, ready + work)
    what = f"the calendar would have about {breaks:,} pauses before the plan's end"
    limits.check("max_pauses", breaks, what, ("problem", "calendar"))
    what = f"the factories' machines would have about {count:,} pauses in all before the plan's end"
    limits.check("max_pauses", count, what, ("problem", "factories"))
