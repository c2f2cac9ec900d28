"""Wires the past, the news and the price of a change into the next request."""

from migsched.model.faults import Findings, listing
from migsched.model.levels import WrittenLevel
from migsched.model.limits import Limits
from migsched.model.news import ReplanRequest
from migsched.model.request import Options, Plan, SolveRequest
from migsched.replanning.objections import check_begun_jobs, check_calendar, check_news
from migsched.replanning.past import Past
from migsched.replanning.present import old_plan_in, present, setups_in_vain
from migsched.replanning.steadying import priced_objective
from migsched.replanning.updating import updated
from migsched.schedule.timeline import Timeline, build_timeline
from migsched.shop.objective import read_objective
from migsched.shop.plans import starting_plan


def renewed(request: SolveRequest, timeline: Timeline, news: ReplanRequest, limits: Limits) -> SolveRequest:
    old, findings = request.problem, Findings()
    if {job.id for job in old.jobs} != {job.id for job in timeline.jobs}:
        raise ValueError("the solution is not one of this request")
    past = Past(old, timeline, news, findings)
    check_news(old, past, news, findings)
    problem, shop = present(old, past, news, limits)
    if in_vain := setups_in_vain(shop, past):
        past = past.without(in_vain)
        problem, shop = present(old, past, news, limits)
    if news.calendar:
        check_calendar(problem, past)
    plan = old_plan_in(shop, past)
    old_plan = build_timeline(shop, starting_plan(shop, plan, Findings())[0])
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
    notes = _notes(earlier, options, old_plan, past, news) or None
    name = news.name if "name" in news.model_fields_set else request.name
    return updated(request, name=name, notes=notes, priority=news.priority, problem=problem, options=options)


def _options(earlier: Options, news: ReplanRequest, plan: Plan) -> Options:
    """A gap is a share of a value that now counts the time that has passed, so the old target does not carry over."""
    given = news.options or Options()
    is_news = news.jobs or news.remove or news.factories or news.calendar or news.setups is not None
    keeps_plan = not (is_news or {"objective", "initial_plan", "algorithm"} & given.model_fields_set)
    kept = updated(earlier, objective=None, base_objective=None, algorithm=None, target_gap=None)
    return updated(updated(kept, initial_plan=plan, keep_plan=keeps_plan or None), given)


def _old_goals(options: Options) -> list[WrittenLevel] | None:
    """None for the default ones. A caller who has since taken the price out of the objective means that one."""
    is_priced = any("changes" in level for level in options.objective or [])
    return (options.base_objective or None) if is_priced and options.base_objective is not None else options.objective


def _notes(earlier: Options, options: Options, old_plan: Timeline, past: Past, news: ReplanRequest) -> list[str]:
    late = {job.id for job in old_plan.jobs if job.release * old_plan.tick_millionths > past.now}
    waiting = [job.id for job in news.jobs or [] if job.id in past.begun and job.id in late]
    notes = [f"these jobs have begun, so their factories wait for their release: {listing(waiting)}"] * bool(waiting)
    begun = {(bar.job, bar.operation) for bars in past.begun.values() for bar in bars}
    held = (entry for line in past.lines for entry in line.held if not isinstance(entry, str))
    ahead = [
        f"{entry.job} (operation {entry.operation})" for entry in held if (entry.job, entry.operation) not in begun
    ]
    if ahead and not options.keep_plan:
        notes.append(f"these keep their places, since a setup that waits for them has begun: {listing(ahead)}")
    still_feeding, left = old_plan.consumers(), {job.id for job in old_plan.jobs}
    removed = set(news.remove or [])
    feeders = (name for job in past.timeline.jobs if job.id in removed for name in job.feeders)
    if unwanted := [name for name in dict.fromkeys(feeders) if name in left and name not in still_feeding]:
        notes.append(f"these fed only jobs that are now removed, and are still made: {listing(unwanted)}")
    if past.given_up:
        setups = listing(sorted(map(past.named, past.given_up)))
        notes.append(
            f"these setups have begun, but are planned again, so that their units need not wait for the parts: {setups}"
        )
    if earlier.algorithm != "auto" and "algorithm" not in options.model_fields_set:
        notes.append(f"a re-plan uses auto, since {earlier.algorithm} cannot price changes")
    return notes
