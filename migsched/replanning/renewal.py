"""Wires the past, the news and the price of a change into the next request."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from migsched.model.faults import Fault, Findings, InvalidRequest
from migsched.model.levels import WrittenLevel
from migsched.model.limits import Limits
from migsched.model.news import ReplanRequest
from migsched.model.request import Options, Plan, Problem, SolveRequest
from migsched.replanning.merging import merged_problem, updated
from migsched.replanning.objections import check_begun_jobs, check_news
from migsched.replanning.past import Past
from migsched.replanning.steadying import priced_objective
from migsched.schedule.timeline import Timeline, build_timeline
from migsched.shop.building import build_shop
from migsched.shop.objective import read_objective
from migsched.shop.plans import forbidden_changeovers, starting_plan
from migsched.shop.shop import Shop


def renewed(request: SolveRequest, timeline: Timeline, news: ReplanRequest, limits: Limits) -> SolveRequest:
    old, findings = request.problem, Findings()
    if {job.id for job in old.jobs} != {job.id for job in timeline.jobs}:
        raise ValueError("the solution is not one of this request")
    past = Past(old, timeline, news.now, findings)
    check_news(old, past, news, findings)
    problem, shop = _present(old, past, news, limits)
    plan = _plan(past, shop)
    old_plan = build_timeline(shop, starting_plan(shop, plan, Findings()))
    check_begun_jobs(old, problem, old_plan, past, news)

    earlier = request.options or Options()
    options = _options(earlier, news, plan)
    if "objective" not in (news.options or Options()).model_fields_set:
        goals = _old_goals(earlier)
        if options.algorithm == "auto" and options.initial_plan is not None:
            priced = priced_objective(shop, read_objective(shop, Options(objective=goals), Findings()), old_plan)
            options = updated(options, objective=priced, base_objective=goals or [])
        else:
            options = updated(options, objective=goals)
    is_switched = earlier.algorithm != "auto" and "algorithm" not in options.model_fields_set
    notes = [f"a re-plan uses auto, since {earlier.algorithm} cannot price changes"] if is_switched else None
    name = news.name if "name" in news.model_fields_set else request.name
    return updated(request, name=name, notes=notes, problem=problem, options=options)


def _options(earlier: Options, news: ReplanRequest, plan: Plan) -> Options:
    """A gap is a share of a value that now counts the time that has passed, so the old target does not carry over."""
    given = news.options or Options()
    is_news = news.jobs or news.remove or news.factories or news.setups is not None
    keeps_plan = not (is_news or {"objective", "initial_plan", "algorithm"} & given.model_fields_set)
    kept = updated(earlier, objective=None, base_objective=None, algorithm=None, target_gap=None)
    return updated(updated(kept, initial_plan=plan, keep_plan=keeps_plan or None), given)


def _old_goals(options: Options) -> list[WrittenLevel] | None:
    """None for the default ones. A caller who has since taken the price out of the objective means that one."""
    is_priced = any("changes" in level for level in options.objective or [])
    return (options.base_objective or None) if is_priced and options.base_objective is not None else options.objective


def _present(old: Problem, past: Past, news: ReplanRequest, limits: Limits) -> tuple[Problem, Shop]:
    """A job that has not begun keeps its place before one that has, unless the news bars it or holds it up there."""

    def built(freed: set[str]) -> tuple[Problem, Shop]:
        problem = merged_problem(old, past, news, freed)
        with _places_in(news, problem):
            count = len(problem.jobs)
            limits.check("max_jobs", count, f"there would be {count:,} jobs", ("problem", "jobs"))
            return problem, build_shop(problem, limits, Findings())

    # For each such job, when the last that has begun was to end.
    passed = {
        job.id: line.reached[-1].assembly_end * past.timeline.tick_millionths
        for line in past.lines
        for job in line.reached
        if job.id not in past.begun
    }
    freed: set[str] = set()
    try:
        problem, shop = built(freed)
    except InvalidRequest:
        problem, shop = built(freed := passed.keys() & {job.id for job in news.jobs or []})
    frozen = build_timeline(shop, shop.frozen).jobs
    if held_up := {job.id for job in frozen if job.assembly_end * shop.tick_millionths > passed.get(job.id, math.inf)}:
        with suppress(InvalidRequest):  # such a job may be all that avoids a forbidden changeover
            looser, its_shop = built(freed | held_up)
            if not any(forbidden_changeovers(its_shop, starting_plan(its_shop, _plan(past, its_shop), Findings()))):
                return looser, its_shop
    return problem, shop


def _plan(past: Past, shop: Shop) -> Plan:
    left = set(shop.jobs)
    return {factory.id: [job.id for job in factory.jobs if job.id in left] for factory in past.timeline.factories}


@contextmanager
def _places_in(news: ReplanRequest, problem: Problem) -> Iterator[None]:
    """The caller has not seen the new problem, so its faults must point into the news."""

    def moved(fault: Fault) -> Fault:
        place = fault.pointer.removeprefix("/problem")
        if match := re.match(r"/(jobs|factories)/(\d+)", place):
            told = [part.id for part in getattr(news, match[1]) or []]
            name = getattr(problem, match[1])[int(match[2])].id
            place = f"/{match[1]}/{told.index(name)}{place[match.end() :]}" if name in told else ""
        return Fault("" if place.startswith("/setups") and not news.setups else place, fault.detail)

    try:
        yield
    except InvalidRequest as error:
        raise type(error)(list(map(moved, error.faults))) from None
