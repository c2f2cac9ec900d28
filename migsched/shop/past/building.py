"""Gives a shop its past: the operations that have begun, and what they mean for the rest of their jobs."""

from dataclasses import replace
from typing import TypeVar

from migsched.model.faults import Findings
from migsched.model.request import Plan
from migsched.shop.lines import plans as lines
from migsched.shop.lines.shop import LineShop
from migsched.shop.past.bars import FactoryBars
from migsched.shop.past.finished_work import FinishedWork
from migsched.shop.reading.basics import ShopBasics
from migsched.shop.routes import plans as routes
from migsched.shop.routes.shop import RoutedShop
from migsched.shop.shop import Begun, Operation, Shop

OneShop = TypeVar("OneShop", LineShop, RoutedShop)


def read_bars(shop: Shop, basics: ShopBasics, initial_plan: Plan, findings: Findings) -> list[FactoryBars]:
    """Returns the reported bars of each factory in which any work has begun."""
    reports, all_bars = basics.reports, []
    for number in sorted({own.factory for own in reports.values()}):
        factory = basics.factories[number]
        there = {job: own for job, own in reports.items() if own.factory == number}
        finished = FinishedWork(basics.problem, basics.moments, number, factory.id)
        plans = factory.frozen or [], initial_plan.get(factory.id, [])
        all_bars.append(FactoryBars(shop, number, there, *plans, finished, findings))
    return all_bars


def with_past(shop: OneShop, basics: ShopBasics, all_bars: list[FactoryBars], findings: Findings) -> OneShop:
    """Returns the shop with its begun work, and with its frozen work, which comes after that."""
    actuals = {job: one.actual for job, one in enumerate(basics.jobs) if one.actual}
    flexible = frozenset(job for job, actual in actuals.items() if actual.flexible)
    begun = {bars.factory: _begun(bars) for bars in all_bars}
    shop = replace(shop, begun=begun, reported=frozenset(actuals), flexible=flexible)
    if isinstance(shop, LineShop):
        return _with_assemblies_first(replace(shop, frozen=lines.frozen_plan(shop, basics.factories, findings)))
    shop = _with_precedences_passed_on(shop) if begun else shop
    return replace(shop, frozen=routes.frozen_plan(shop, basics.factories, findings))


def _begun(bars: FactoryBars) -> list[Begun]:
    """Pairs each operation's setup with its work, where both are on one unit, and returns them in order."""
    begun = []
    for bar in bars.bars:
        key = bar.job, bar.position
        setup, work = bars.setups.get(key), bars.work.get(key)
        is_pair = setup is not None and work is not None and setup.unit == work.unit
        if not bar.is_setup:
            begun.append(Begun(*key, bar.unit, setup.begun() if setup and is_pair else None, bar.begun()))
        elif not is_pair:
            is_waiting = not work and bars.by_unit[bar.unit][-1] is bar and bars.decides_family(bar)
            begun.append(Begun(*key, bar.unit, bar.begun(), None, is_waiting))
    return begun


def _with_assemblies_first(shop: LineShop) -> LineShop:
    """Freezes the jobs whose assembly has begun ahead of all others, since a sequence is the order of assembly."""
    frozen, assembly = [], len(shop.machines)
    for factory, listed in enumerate(shop.frozen):
        assembled = dict.fromkeys(one.job for one in shop.begun.get(factory, []) if one.position == assembly)
        frozen.append([*assembled, *(job for job in listed if job not in assembled)])
    flexible = shop.flexible.union(*(set(new).difference(old) for new, old in zip(frozen, shop.frozen, strict=True)))
    return replace(shop, frozen=frozen, flexible=flexible)


def _with_precedences_passed_on(shop: RoutedShop) -> RoutedShop:
    """Returns the shop with more precedences where an operation began out of turn.

    What follows such an operation must itself wait for all that this should have waited for.
    """
    begun_work = {one[:2]: one.work for begun in shop.begun.values() for one in begun if one.work}
    out_of_turn = {
        (job, position)
        for factory, begun in shop.begun.items()
        for job, position, _, _, work, _ in begun
        for operations in [shop.route(job, factory).operations]
        for earlier in (operations[position].after if work else ())
        if (job, earlier) not in begun_work
        or begun_work[job, earlier].end + operations[earlier].wait > begun_work[job, position].end
    }

    def changed(job: int, position: int, operations: list[Operation]) -> Operation:
        own = operations[position]
        passed = [at for at in own.after if (job, at) in begun_work]
        return own._replace(after=sorted({*own.after, *(one for at in passed for one in operations[at].after)}))

    return shop.with_operations({job for job, _ in out_of_turn}, changed)
