"""What makes one plan better than another, in whole numbers, so that a tie is a tie."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from migsched.model.faults import Findings
from migsched.model.levels import CHANGE_GOALS, GOALS, Goal
from migsched.model.request import Options
from migsched.shop.shop import Shop
from migsched.shop.ticks import MICRO, number_of


class Goals(NamedTuple):
    """An amount of each goal, or a price for each. Times are in ticks, and the jobs' weights in their own steps."""

    makespan: int = 0
    setup_time: int = 0
    tardiness: int = 0
    late_jobs: int = 0
    flow_time: int = 0
    changes: int = 0
    site_changes: int = 0

    @property
    def has_changes(self) -> bool:
        """Says whether, as prices, these make it cost anything to leave the initial plan."""
        return bool(self.changes or self.site_changes)

    @classmethod
    def of_job(cls, end: int, release: int, due: int | None, weight: int) -> "Goals":
        """Returns the goals that one job's end decides."""
        late_by = 0 if due is None else max(end - due, 0)
        return cls(end, 0, weight * late_by, weight * (late_by > 0), weight * (end - release))

    def joined(self, other: "Goals") -> "Goals":
        """Returns the goals of two parts of a plan together: the later makespan, and the sums of the others."""
        sums = Goals(*(own + theirs for own, theirs in zip(self, other, strict=True)))
        return sums._replace(makespan=max(self.makespan, other.makespan))


def goal_units(tick_millionths: int, weight_millionths: int) -> dict[Goal, Fraction]:
    """Returns what an amount of 1 of each goal is in the caller's units."""
    tick, weight = Fraction(tick_millionths, MICRO), Fraction(weight_millionths, MICRO)
    return {
        "makespan": tick,
        "setup_time": tick,
        "tardiness": weight * tick,
        "late_jobs": weight,
        "flow_time": weight * tick,
        "changes": Fraction(1),
        "site_changes": Fraction(1),
    }


@dataclass(frozen=True)
class Level:
    """A weighted sum of goals. Its cost is a whole number of steps."""

    weights: dict[Goal, Fraction]  # as the caller knows them
    prices: Goals  # in steps, for an amount of 1 of each goal
    step: Fraction  # what a cost of 1 is to the caller

    @classmethod
    def of(cls, weights: Mapping[Goal, float | Fraction], shop: Shop) -> "Level":
        exact = {goal: _simplest(weight) for goal, weight in weights.items()}
        units = goal_units(shop.tick_millionths, shop.weight_millionths)
        prices = [exact.get(goal, 0) * units[goal] for goal in GOALS]
        numerator = math.gcd(*(price.numerator for price in prices)) or 1
        step = Fraction(numerator, math.lcm(*(price.denominator for price in prices)))
        return cls(exact, Goals(*(int(price / step) for price in prices)), step)

    @property
    def is_makespan(self) -> bool:
        return self.prices == Goals(makespan=1)

    @property
    def trades_changes(self) -> bool:
        """Says whether the level weighs changes against other goals, as a re-plan's does."""
        return self.prices.has_changes and len(self.weights) > 1

    def cost(self, goals: Goals) -> int:
        return sum(price * amount for price, amount in zip(self.prices, goals, strict=True))

    def value(self, cost: int) -> float:
        """Returns the cost as the caller sees it: the weighted sum of the goals in the caller's units."""
        return number_of(cost * self.step)


def _simplest(weight: float | Fraction) -> Fraction:
    """Returns the simple fraction that the float stands for, so that an echoed third means a third again."""
    if isinstance(weight, Fraction):
        return weight
    simple = Fraction(str(weight)).limit_denominator(MICRO)
    return simple if float(simple) == weight else Fraction(str(weight))


def read_objective(shop: Shop, options: Options, findings: Findings) -> list[Level]:
    if options.algorithm != "auto" and (shop.has_due_dates or len(set(shop.weight.tolist())) > 1):
        findings.warn(
            f"{options.algorithm} searches for the makespan alone; use auto to plan for due dates and weights"
        )
    if options.objective is None:
        return _default(shop, options)
    levels = [Level.of({level: 1} if isinstance(level, str) else level, shop) for level in options.objective]
    for index, level in enumerate(levels):
        for counted in sorted(CHANGE_GOALS & level.weights.keys()) if shop.places is None else ():
            detail = f"level {index + 1} of objective has {counted}, but there is no initial_plan to count them from"
            findings.fault(("options", "objective", index), detail)
        for goal in ("tardiness", "late_jobs"):
            if level.weights.get(goal) and not shop.has_due_dates:
                findings.warn(f"the objective has {goal}, but no job has a due date")
    if options.algorithm != "auto" and not levels[0].is_makespan:
        detail = f"{options.algorithm} searches for the makespan alone; use auto for this objective"
        findings.fault(("options", "objective"), detail)
    return levels


def tie_breaks(shop: Shop, objective: list[Level]) -> list[Level]:
    """Returns the levels that decide where the objective is indifferent.

    They see to it that no order is late, moves or waits for no reason.
    """
    goals: dict[Goal, bool] = {"tardiness": shop.has_due_dates, "changes": shop.places is not None}
    levels = [*(Level.of({goal: 1}, shop) for goal, applies in goals.items() if applies), _flow_and_setups(shop)]
    return [level for level in levels if level not in objective]


def _default(shop: Shop, options: Options) -> list[Level]:
    is_auto = options.algorithm == "auto"
    goals: list[Goal] = ["tardiness", "makespan"] if shop.has_due_dates and is_auto else ["makespan"]
    levels = [Level.of({goal: 1}, shop) for goal in goals]
    if shop.places is not None:
        return [*levels, Level.of({"changes": 1}, shop)]
    return [*levels, _flow_and_setups(shop) if is_auto else Level.of({"setup_time": 1}, shop)]


def _flow_and_setups(shop: Shop) -> Level:
    """Returns the level that weighs flow time against setup time.

    A minute of setup counts as a minute's wait for one factory's jobs.
    """
    total_weight = Fraction(sum(shop.weight.tolist()) * shop.weight_millionths, MICRO)
    return Level.of({"flow_time": 1, "setup_time": total_weight / len(shop.factories)}, shop)
