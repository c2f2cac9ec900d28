"""Decides which tabs hold the orders, and which their routings."""

from typing import NoReturn

from migsched.model.faults import InvalidRequest, listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs.sheet_reading import Sources
from migsched.sheets.overrides import pair_of
from migsched.sheets.sorting.joins import Join, routing_join
from migsched.sheets.sorting.tabs import Tab
from migsched.sheets.tables.reading import Source

_LIKE_ORDERS = 2  # the least `Tab.likeness_to_orders` of a tab that may list orders
_CLOSE_LIKENESS = 2  # a tab within so many points of the best may hold the orders as well
_MOST_IN_AN_ANSWER = 8  # tabs in the setting that a question suggests, to keep it readable


def find_orders(told_jobs: list[Tab], told_routings: list[Tab], others: list[Tab], context: Context) -> Sources | None:
    """Returns the tabs of orders and of routings, with the columns that join them.

    Returns None if no orders join any routings. The tabs of jobs may then have their own times.
    """
    orders = told_jobs or [tab for tab in others if told_routings or tab.likeness_to_orders >= _LIKE_ORDERS]
    orders = [tab for tab in orders if (told_jobs and told_routings) or not tab.surely_has_work]
    # The setting `machines` names the columns of a tab that has its own times.
    routings = told_routings or [
        tab for tab in others if tab.has_work and (tab.step or "machines" not in context.settings)
    ]
    pairs = ((one, other) for one in orders for other in routings if one is not other)
    joins = {pair: join for pair in pairs if (join := routing_join(*pair))}
    if not joins:
        return _ask_for_a_join(orders[0], told_routings[0], context) if told_routings and orders else None
    orders = told_jobs or _likeliest(list(dict.fromkeys(one for one, _ in joins)), context)
    joins = {(one, other): join for (one, other), join in joins.items() if one in orders}
    routings = told_routings or _best_routings({other: join for (_, other), join in joins.items()}, context)
    return _sources(orders, routings, joins, context)


def _sources(orders: list[Tab], routings: list[Tab], joins: dict[tuple[Tab, Tab], Join], context: Context) -> Sources:
    sources = Sources([])
    for tab in orders:
        join = next((joins[tab, other] for other in routings if (tab, other) in joins), None)
        if join is None and not tab.has_work:
            _ask_for_a_join(tab, routings[0], context)
        sources.jobs.append(Source(tab.sheet, "orders", join.own.index) if join else Source(tab.sheet))
    for tab in routings:
        join = next((joins[one, tab] for one in orders if (one, tab) in joins), None)
        if join is None:
            _ask_for_a_join(orders[0], tab, context)
        sources.routings.append(Source(tab.sheet, "operations" if join.is_by_order else "products", join.other.index))
    return sources


def find_jobs(tabs: list[Tab], context: Context) -> list[Tab]:
    """Returns the tab of jobs among tabs that do not join, or asks if several are as likely.

    Beside a plain list of jobs, one of operations is a routing or a log.
    """
    if len(tabs) < 2:
        return tabs
    ranks = {tab: _rank_as_jobs(tab) for tab in tabs}
    return _one_of([tab for tab in tabs if ranks[tab] == max(ranks.values())], "jobs", "the orders", context)


def _rank_as_jobs(tab: Tab) -> tuple[int, ...]:
    is_named = tab.name.lower() in ("jobs", "orders")
    is_plain = tab.has_assembly_column or (is_named and tab.has_work)
    is_no_list = words.NO_ORDERS.found_in(tab.name) and not is_plain
    return (
        is_plain,
        not is_no_list,
        tab.has_work and bool(tab.order_id or tab.named(words.ID)),
        is_named,
        tab.header_score,
        tab.has_work,
    )


def _likeliest(tabs: list[Tab], context: Context) -> list[Tab]:
    """Returns the tab that is most like a list of orders, or asks if others come close.

    A point more or less does not say that a tab's orders are not to be made, unless another is named for production.
    """
    made = [tab for tab in tabs if words.PRODUCTION.found_in(tab.name)]
    best = max(tab.likeness_to_orders for tab in tabs)
    return _one_of(
        made or [tab for tab in tabs if tab.likeness_to_orders >= best - _CLOSE_LIKENESS], "jobs", "the orders", context
    )


def _best_routings(joins: dict[Tab, Join], context: Context) -> list[Tab]:
    """Returns the tabs that are most like routings.

    Several may each have some of the products; if they overlap, it asks.
    """

    def rank(tab: Tab) -> tuple[bool, ...]:
        return (
            joins[tab].is_by_order,
            tab.surely_has_work,
            bool(tab.step) or not tab.is_by_operation,
            words.ROUTE.found_in(tab.name),
        )

    best = [tab for tab in joins if rank(tab) == max(map(rank, joins))]
    keys = [tab.keys(joins[tab].other) for tab in best]
    is_apart = len(set[str]().union(*keys)) == sum(map(len, keys))
    return best if is_apart else _one_of(best, "routings", "the routings", context)


def _one_of(tabs: list[Tab], kind: str, what: str, context: Context) -> list[Tab]:
    """Returns the tabs if there is at most one. Otherwise it asks which one is meant, and raises."""
    if len(tabs) > 1:
        names = [_name_among(tab, tabs) for tab in tabs]
        together = f", or for all of them to {', '.join(f'{name}={kind}' for name in names[:_MOST_IN_AN_ANSWER])}" * (
            kind == "jobs"
        )
        detail = f"which of {listing(names)} has {what}? Set sheets to {names[0]}={kind}, say{together}"
        pairs = [pair_of(name, kind) for name in names]
        context.ask(None, "sheets", detail, choices=pairs + ["; ".join(pairs)] * (kind == "jobs"), is_decisive=True)
        raise InvalidRequest(context.findings.faults)
    return tabs


def _name_among(tab: Tab, tabs: list[Tab]) -> str:
    sheet = tab.sheet
    is_shared = sheet.name and sum(other.sheet.stem == sheet.stem for other in tabs) > 1
    return f"{sheet.file}!{sheet.name}" if is_shared else sheet.stem


def _ask_for_a_join(orders: Tab, routings: Tab, context: Context) -> NoReturn:
    answer = f"{orders.sheet.stem}!HEADER=product, {routings.sheet.stem}!HEADER=product"
    detail = f"no column has the products or orders of {routings.sheet.title}; set columns to {answer}"
    context.ask(orders.sheet, "columns", detail, is_decisive=True)
    raise InvalidRequest(context.findings.faults)
