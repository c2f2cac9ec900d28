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
    """Times are in ticks, and the jobs' weights in their own steps."""

    makespan: int = 0
    setup_time: int = 0
    tardiness: int = 0
    late_jobs: int = 0
    flow_time: int = 0
    changes: int = 0
    site_changes: int = 0

    @property
    def has_changes(self) -> bool:
        """For prices: whether leaving the initial plan costs anything."""
        return bool(self.changes or self.site_changes)

    @classmethod
    def of_job(cls, end: int, release: int, due: int | None, weight: int) -> "Goals":
        """Those that a job's end decides."""
        late_by = 0 if due is None else max(end - due, 0)
        return cls(end, 0, weight * late_by, weight * (late_by > 0), weight * (end - release))

    def joined(self, other: "Goals") -> "Goals":
        """Of two parts of a plan together."""
        sums = Goals(*(own + theirs for own, theirs in zip(self, other, strict=True)))
        return sums._replace(makespan=max(self.makespan, other.makespan))


def goal_units(tick_millionths: int, weight_millionths: int) -> dict[Goal, Fraction]:
    """What 1 of each goal is in the caller's terms."""
    tick, weight = Fraction(tick_millionths, MICRO), Fraction(weight_millionths, MICRO)
    units = tick, tick, weight * tick, weight, weight * tick, Fraction(1), Fraction(1)
    return dict(zip(GOALS, units, strict=True))


@dataclass(frozen=True)
class Level:
    """A weighted sum of goals. Its cost is a whole number of steps."""

    weights: dict[Goal, Fraction]  # as the caller knows them
    prices: Goals
    step: Fraction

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

    def cost(self, goals: Goals) -> int:
        return sum(price * amount for price, amount in zip(self.prices, goals, strict=True))

    def value(self, cost: int) -> float:
        return number_of(cost * self.step)


def _simplest(weight: float | Fraction) -> Fraction:
    """So that an echoed third means a third again."""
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
    """What decides where the objective is indifferent, so that no order is late, moves or waits for no reason."""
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
    """A minute of setup counts as a minute's wait for one factory's jobs."""
    total_weight = Fraction(sum(shop.weight.tolist()) * shop.weight_millionths, MICRO)
    return Level.of({"flow_time": 1, "setup_time": total_weight / len(shop.factories)}, shop)
