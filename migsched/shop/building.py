"""Checks a problem's fields against each other, and builds its shop."""

from dataclasses import replace

from migsched.model.faults import Findings
from migsched.model.limits import Limits
from migsched.model.request import Options, Plan, Problem
from migsched.shop.clock.downtime import count_breaks
from migsched.shop.features import LINE_FEATURES, features_of, in_words
from migsched.shop.lines.building import build_line_shop
from migsched.shop.lines.shop import LineShop
from migsched.shop.past.bars import FactoryBars
from migsched.shop.past.building import OneShop, read_bars, with_past
from migsched.shop.past.doubts import warn_of_begun_work
from migsched.shop.past.waiting_setups import with_waiting_setups
from migsched.shop.reading.basics import ShopBasics, allowed_times, read_basics, setups_in_ticks
from migsched.shop.routes.building import build_routed_shop
from migsched.shop.routes.reading_links import read_transport
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import MachineSetups, Shop
from migsched.shop.ticks import Scale, time_of
from migsched.shop.timing.whole_plan import forbidden_changeovers

_MAX_HORIZON_TICKS = 2**61  # leaves room for sums in 64 bits

AnyShop = LineShop | RoutedShop


def build_shop(
    problem: Problem, limits: Limits, findings: Findings, options: Options | None = None, plan: Plan | None = None
) -> AnyShop:
    """Checks the problem and returns its shop: a line shop where that can hold it, unless `per_machine` is asked for.

    `plan` is one to evaluate. Single operations in it, or in the options' initial plan, need `per_machine`.
    """
    return shop_and_bars(problem, limits, findings, options, plan)[0]


def shop_and_bars(
    problem: Problem, limits: Limits, findings: Findings, options: Options | None = None, plan: Plan | None = None
) -> tuple[AnyShop, list[FactoryBars]]:
    """Returns the shop, as `build_shop` does, and the jobs' `actual` as it was understood."""
    options = options or Options()
    is_latest = options.timing == "latest"
    basics = read_basics(problem, (options.buffer or 0) * is_latest, limits, findings)
    features = features_of(problem, basics.jobs, basics.factories, filter(None, (options.initial_plan, plan)))
    beyond_lines = features - LINE_FEATURES
    if beyond_lines and problem.sequencing == "per_factory":
        detail = f"per_factory cannot plan with {', or with '.join(in_words(beyond_lines))}; use per_machine"
        findings.fault(("problem", "sequencing"), detail)
        findings.raise_faults()
    shop: AnyShop
    if beyond_lines or problem.sequencing == "per_machine":
        shop, setups, scale = build_routed_shop(basics, features, limits, findings)
    else:
        read_transport(problem, basics.factory_index, findings)
        shop, setups, scale = build_line_shop(basics, limits, findings)
    if problem.transport and not shop.links and problem.now is None:
        effect = "only makes all numbers time by the clock" if problem.calendar else "has no effect"
        findings.warn(f"transport {effect}, since no job has after or after_jobs")
    bars = read_bars(shop, basics, options.initial_plan or plan or {}, findings)
    shop = _with_final_setups(with_past(shop, basics, bars, findings), setups, scale, findings)  # type: ignore[type-var]
    _check_pauses(shop, shop.last_due * is_latest, basics, limits)
    _check_frozen_changeovers(shop, basics, findings)
    warn_of_begun_work(shop, bars, findings)
    return shop, bars


def _with_final_setups(shop: OneShop, setups: list[MachineSetups], scale: Scale, findings: Findings) -> OneShop:
    """Returns the shop with its forbidden changeovers, and with the begun setups that wait for their work.

    `setups` is in the caller's unit, and still has forbidden changeovers as infinite times.
    """
    # A forbidden changeover takes longer than any plan. A power of two is exact in the kernels' floats too.
    never = 2 << shop.horizon().bit_length() if _has_forbidden_changeovers(setups) else 0
    if max(shop.horizon(), never * len(shop.jobs)) > _MAX_HORIZON_TICKS:
        findings.fault(("problem",), "the times are too large to add up exactly; use fewer decimals or smaller times")
    findings.raise_faults()
    if never:
        shop = replace(shop, setups=setups_in_ticks(setups, scale, never), never=never)
    return with_waiting_setups(shop)


def _has_forbidden_changeovers(setups: list[MachineSetups]) -> bool:
    return any(allowed_times(times) is not times for one in setups for times in (*one.tables, one.first))


def _check_frozen_changeovers(shop: Shop, basics: ShopBasics, findings: Findings) -> None:
    for factory, step, changeover in forbidden_changeovers(shop, shop.frozen):
        job, operation = shop.jobs[step.job], shop.route(step.job, factory).operations[step.operation].id
        written = (
            entry == job if isinstance(entry, str) else (entry.job, entry.operation) == (job, operation)
            for entry in basics.factories[factory].frozen or []
        )
        position = [at for at, is_it in enumerate(written) if is_it][:1]
        findings.fault(("problem", "factories", factory, "frozen", *position), f"the frozen jobs need {changeover}")
    findings.raise_faults()


def _check_pauses(shop: Shop, least_end: int, basics: ShopBasics, limits: Limits) -> None:
    """Refuses a problem that would have too many pauses before its plan ends.

    The plan is taken to reach `least_end`, however little work there is.
    """
    all_ready, share = shop.ready_time_and_work_share()
    ready, work = (time_of(ticks, shop.tick_millionths) for ticks in (max(all_ready, least_end - share), share))
    count = sum(factory.count(ready, work) for factory in basics.standstills)
    # In working time the machines have none of the calendar's breaks, but the Gantt data lists each.
    breaks = count_breaks(shop.calendar, shop.time_unit, 0, ready + work)
    what = f"the calendar would have about {breaks:,} pauses before the plan's end"
    limits.check("max_pauses", breaks, what, ("problem", "calendar"))
    what = f"the factories' machines would have about {count:,} pauses in all before the plan's end"
    limits.check("max_pauses", count, what, ("problem", "factories"))
