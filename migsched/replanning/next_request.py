"""Wires the past, the news and the price of a change into the next request."""

from migsched.model.faults import Findings, shorten
from migsched.model.levels import WrittenLevel
from migsched.model.limits import Limits
from migsched.model.news import ReplanRequest
from migsched.model.request import MAX_NOTE_LENGTH, MAX_NOTES, Actual, Options, Plan, Problem, SolveRequest
from migsched.replanning.change_penalty import priced_objective
from migsched.replanning.checks.news_doubts import warn_of_news, warn_of_trapped_jobs
from migsched.replanning.checks.refusals import check_news
from migsched.replanning.checks.report_doubts import warn_of_reports
from migsched.replanning.fault_pointers import places_in
from migsched.replanning.kept_work import held_work, job_of, old_plan_in, still_frozen
from migsched.replanning.news.extra_shifts import with_extra_shifts
from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.plant import MergedPlant, read_plant
from migsched.replanning.past.reconstruction import Past
from migsched.replanning.past.state import StateWriter
from migsched.replanning.promising import with_promises_as_due_dates
from migsched.replanning.snapshots import synchronised
from migsched.replanning.updating import updated
from migsched.schedule.timeline import Timeline, build_timeline
from migsched.shop.building import AnyShop, build_shop
from migsched.shop.plans import starting_plan
from migsched.shop.reading.basics import listed_factories
from migsched.shop.units import check_unit_count

# A re-plan that gives only these fields can keep the old plan.
_NOT_NEWS_OF_THE_PLANT = {"now", "as_planned", "hold_until", "name", "comment", "priority", "options"}


def renewed(
    request: SolveRequest, timeline: Timeline, news: ReplanRequest, limits: Limits, is_live: bool
) -> SolveRequest:
    """Returns the next request: the old problem with the news and the past, and the old plan to start from."""
    if {job.id for job in request.problem.jobs} != {job.id for job in timeline.jobs}:
        raise ValueError("the solution is not one of this request")
    check_unit_count(news.factories or [], timeline.machines, limits, ("factories",))
    findings = Findings()
    request = with_promises_as_due_dates(request, timeline, news.jobs or [], findings)
    news = with_extra_shifts(request.problem, timeline.machines, news, findings)
    plant = read_plant(request.problem, timeline, news, is_live, findings)
    jobs = MergedJobs(plant, findings)
    past = Past(plant, jobs, limits, findings)
    sync = synchronised(plant, jobs, past, findings) if news.snapshot else None
    check_news(plant, jobs, past, findings)
    if not (is_live or jobs.new.keys() - past.gone):
        findings.fault(("now",), "nothing is left to plan: by now every job has ended or is removed, and none is new")
    findings.raise_faults()
    warn_of_news(plant, jobs, past, findings)
    warn_of_reports(plant, jobs, past, findings)
    problem = _problem(plant, jobs, past)
    shop = _shop(problem, news, limits)
    plan = old_plan_in(shop, plant, past.begun, jobs.restarted)
    if plant.news.hold_until is not None:
        until = plant.clock.read(plant.news.hold_until, ("hold_until",))
        findings.raise_faults()
        if until <= past.now:
            findings.warn("hold_until holds nothing, since it is not after now")
        frozen = {factory.id: factory.frozen or [] for factory in listed_factories(problem)}
        problem = _with_held(
            problem, held_work(shop, frozen, plan, past.old_plan, until * (until > past.now), findings)
        )
        shop = _shop(problem, news, limits)
    old_order = build_timeline(shop, starting_plan(shop, plan, Findings())[0])
    warn_of_trapped_jobs(plant, jobs, past, problem, old_order, findings)

    earlier = request.options or Options()
    options = _options(earlier, news, plan)
    if "objective" not in (news.options or Options()).model_fields_set:
        goals = _old_goals(earlier)
        if options.algorithm == "auto" and options.initial_plan is not None and problem.jobs:
            priced = priced_objective(shop, goals, old_order)
            options = updated(options, objective=priced, base_objective=goals or [])
        else:
            options = updated(options, objective=goals)
    if earlier.algorithm != "auto" and "algorithm" not in options.model_fields_set:
        findings.warn(f"a re-plan uses auto, since {earlier.algorithm} cannot price changes")
    return updated(
        request,
        name=news.name if "name" in news.model_fields_set else request.name,
        comment=news.comment,
        notes=[shorten(note, MAX_NOTE_LENGTH) for note in findings.warnings[:MAX_NOTES]] or None,
        priority=news.priority,
        sync=sync,
        problem=problem,
        options=options,
    )


def _problem(plant: MergedPlant, jobs: MergedJobs, past: Past) -> Problem:
    """Returns the new problem: the jobs that are left, each with its `actual`, and the units' states."""
    state, factories = StateWriter(plant, jobs, past), []
    for factory in state.factories():
        elsewhere = {name for name, bars in past.begun.items() if bars[0].unit.factory != factory.id}
        frozen = still_frozen(factory, plant, {*jobs.restarted, *elsewhere})
        factories.append(
            updated(factory, held=None, frozen=[one for one in frozen if job_of(one) not in past.gone] or None)
        )
    # Frozen work without an `actual` could be planned before now.
    nothing_begun = {job_of(entry): Actual() for factory in factories for entry in factory.frozen or []}
    left = {name: job for name, job in jobs.new.items() if name not in past.gone}
    awaited = jobs.feeders_of(left)
    # An ERP also stops listing a feeder that the floor has finished sooner than planned.
    ended = [name for name in jobs.new if name in past.finished or (name in jobs.unlisted and name in awaited)]
    recalled = [updated(jobs.new[name], actual=state.reported(name)) for name in ended]
    removed = [name for name in jobs.removed if name not in ended]
    finished = jobs.memory.renewed(recalled, removed, jobs.given_up(), left, awaited)
    return updated(
        plant.new,
        factories=factories,
        jobs=[updated(job, actual=state.actual(name) or nothing_begun.get(name)) for name, job in left.items()],
        products=jobs.products or None,
        finished=finished or (None if left else []),
    )


def _with_held(problem: Problem, held: Plan) -> Problem:
    """Returns the problem with the held work frozen for this plan alone, behind what the caller has frozen."""
    factories = listed_factories(problem)
    firm = {job_of(entry) for factory in factories for entry in factory.frozen or []}
    sites = {job_of(entry): site for site, entries in held.items() for entry in entries if job_of(entry) not in firm}
    return updated(
        problem,
        factories=[
            updated(
                one, frozen=[*(one.frozen or []), *held.get(one.id, [])] or None, held=len(held.get(one.id, [])) or None
            )
            for one in factories
        ],
        jobs=[
            updated(job, actual=updated(job.actual or Actual(), factory=sites[job.id], flexible=True))
            if job.id in sites
            else job
            for job in problem.jobs
        ],
    )


def _shop(problem: Problem, news: ReplanRequest, limits: Limits) -> AnyShop:
    count = len(problem.jobs)
    with places_in(news, problem):
        limits.check("max_jobs", count, f"there would be {count:,} jobs", ("problem", "jobs"))
        return build_shop(problem, limits, Findings())


def _options(earlier: Options, news: ReplanRequest, plan: Plan) -> Options:
    """Returns the old options with those of the news, and `plan` to start from. Without news, that plan is kept.

    The old `target_gap` does not carry over, since a gap is a share of a value that counts the time that has passed.
    """
    given = news.options or Options()
    is_news = (
        any(value for field, value in news if field not in _NOT_NEWS_OF_THE_PLANT)
        or news.setups == []
        or not news.as_planned
    )
    keeps_plan = not (is_news or {"objective", "initial_plan", "algorithm"} & given.model_fields_set)
    kept = updated(earlier, objective=None, base_objective=None, algorithm=None, target_gap=None, promise=None)
    return updated(updated(kept, initial_plan=plan, keep_plan=keeps_plan or None), given)


def _old_goals(options: Options) -> list[WrittenLevel] | None:
    """Returns the old objective without the price that a re-plan added to it, or None for the default goals.

    If the caller has since taken the price out of the objective, that objective is meant, and not `base_objective`.
    """
    is_priced = any("changes" in level for level in options.objective or [])
    return (options.base_objective or None) if is_priced and options.base_objective is not None else options.objective
