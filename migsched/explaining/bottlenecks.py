"""Finds which units the late jobs wait for, and how busy each one is."""

from collections import Counter
from statistics import fmean

from migsched.explaining.chains import Chains
from migsched.explaining.summaries import place_name
from migsched.explaining.tallies import StepKind, tallies
from migsched.model.insights import Explanation, ResourceBlame, UnitBlame
from migsched.schedule.load import unit_loads
from migsched.schedule.timeline import Timeline

_LEAST_BLAME = 0.1  # for a machine to be called the bottleneck, where most of the time goes to something else
_BUSIER = 0.03  # a machine that has so much more load than the bottleneck is worth a word
_ROUNDING = 1e-5  # blames that differ by less may be equal, since a unit's is rounded to five decimals
_CAUSES_WITHOUT_WORK = {
    "release": "waiting for material",
    "wait": "waits between operations, such as drying",
    "transport": "transport",
    "pause": "pauses, such as nights or downtime",
}


def explain_plant(chains: Chains) -> Explanation:
    """Returns each unit's load and its blame, which is its share of the late jobs' chains, by weight and time."""
    timeline, times = chains.timeline, Counter[StepKind]()
    for tally in tallies(chains, (job.id for job in timeline.jobs if job.tardiness)):
        for kind, time in tally.times.items():
            times[kind] += tally.job.weight * time
    total = times.total() or 1
    of_units = Counter[tuple[int, int | None]]()  # by factory and unit
    of_resources = Counter[tuple[int, str]]()  # by factory and resource
    for kind, time in times.items():
        of_units[kind.factory, kind.unit] += time
        if kind.resource:
            of_resources[kind.factory, kind.resource] += time
    units = [
        UnitBlame(factory=factory.id, unit=unit.id, load=load, blame=round(of_units[index, number] / total, 6))
        for index, factory in enumerate(timeline.factories)
        for number, (unit, load) in enumerate(zip(factory.units, unit_loads(timeline, factory), strict=True))
    ]
    units.sort(key=lambda unit: (-unit["blame"], -unit["load"]))
    resources = [
        ResourceBlame(factory=timeline.factories[index].id, resource=name, blame=round(time / total, 6))
        for (index, name), time in (+of_resources).most_common()
    ]
    others = {
        words: sum(time for kind, time in times.items() if kind.cause == cause) / total
        for cause, words in _CAUSES_WITHOUT_WORK.items()
    }
    # A night falls on whichever unit a chain has reached, and more of that machine would not shorten it.
    paused = Counter[tuple[str, str]]()
    for kind, time in times.items():
        if kind.cause == "pause" and kind.unit is not None:
            factory = timeline.factories[kind.factory]
            paused[factory.id, factory.units[kind.unit].id] += time
    working = [
        unit | {"blame": round(unit["blame"] - paused[unit["factory"], unit["unit"]] / total, 5)} for unit in units
    ]
    summary = _summary(timeline, working, resources, others)
    return Explanation(time_unit=timeline.time_unit, summary=summary, units=units, resources=resources)


def _by_machine(timeline: Timeline, units: list[UnitBlame]) -> list[UnitBlame]:
    """Returns each machine of a factory as one unit, the worst first. Two mills share the blame that one would have."""
    machine_of = {(factory.id, unit.id): unit.machine for factory in timeline.factories for unit in factory.units}
    groups: dict[tuple[str, str], list[UnitBlame]] = {}
    for unit in units:
        groups.setdefault((unit["factory"], machine_of[unit["factory"], unit["unit"]]), []).append(unit)
    machines = (
        UnitBlame(
            factory=factory, unit=name, load=fmean(one["load"] for one in own), blame=sum(one["blame"] for one in own)
        )
        for (factory, name), own in groups.items()
    )
    return sorted(machines, key=lambda machine: (-machine["blame"], -machine["load"]))


def _summary(
    timeline: Timeline, units: list[UnitBlame], resources: list[ResourceBlame], others: dict[str, float]
) -> str:
    """Returns the sentences that name the bottleneck.

    The units' blame is without their pauses. `others` has the blame of the steps without work, by their cause.
    """
    if not any(unit["load"] for unit in units):
        return "No work is left, so there is no bottleneck."
    machines = _by_machine(timeline, units)
    worst, busiest = machines[0], max(machines, key=lambda machine: machine["load"])
    name, busiest_name = (place_name(timeline, one["unit"], one["factory"]) for one in (worst, busiest))
    busy = f"busy for {worst['load']:.0%} of its open time"
    cause = max(others, key=others.__getitem__)
    lead = f"{others[cause]:.0%} of the late jobs' time is {cause}. " * (others[cause] > max(worst["blame"], 0))
    if worst["blame"] <= 0:
        late = "No job is late" if not any(job.tardiness for job in timeline.jobs) else "No machine makes a job late"
        return f"{lead}{late}. The bottleneck is {name}, which is {busy}."
    if lead and worst["blame"] < _LEAST_BLAME and not resources:
        return f"{lead}No machine is a bottleneck. The busiest is {busiest_name}, at {busiest['load']:.0%}."
    share = f"{worst['blame']:.0%} of what the late jobs wait for"
    subject = "Among the machines, the bottleneck" if lead else "The bottleneck"
    summary = f"{subject} is {name}: it is {busy}, and its work is {share}."
    if resources and resources[0]["blame"] >= worst["blame"] - _ROUNDING:
        resource = place_name(timeline, resources[0]["resource"], resources[0]["factory"])
        summary = f"The bottleneck is {resource}, with {resources[0]['blame']:.0%} of what the late jobs wait for."
        summary += f" Of the machines it is {name}, with {worst['blame']:.0%}."
    if busiest["load"] > worst["load"] + _BUSIER:
        summary += f" The busiest is {busiest_name}, at {busiest['load']:.0%}."
    return lead + summary
