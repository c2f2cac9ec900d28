"""Reads a caller's plans in the form that the shop's way of sequencing needs."""

from collections.abc import Sequence
from dataclasses import replace

from migsched.model.faults import Findings
from migsched.model.request import Plan
from migsched.shop.building import AnyShop
from migsched.shop.lines import plans as lines
from migsched.shop.lines.shop import LineShop
from migsched.shop.routes import plans as routes
from migsched.shop.shop import Entries


def complete_plan(shop: AnyShop, plan: Plan, findings: Findings) -> Sequence[Entries]:
    """Reads a plan to evaluate. Everything that is wrong with it is a fault."""
    if isinstance(shop, LineShop):
        return lines.complete_plan(shop, plan, findings)
    return routes.complete_plan(shop, plan, findings)


def starting_plan(shop: AnyShop, plan: Plan, findings: Findings) -> tuple[Sequence[Entries], AnyShop]:
    """Returns the plan to start from, which may lack jobs or operations, and a shop that counts `changes` from it."""
    if isinstance(shop, LineShop):
        return lines.starting_plan(shop, plan, findings), replace(shop, places=lines.places_in(shop, plan))
    steps, places = routes.starting_plan(shop, plan, findings)
    return steps, replace(shop, places=places)
