"""Warns of reports that are taken, but are probably a slip or tell only half of what happened."""

from collections.abc import Iterator
from datetime import timedelta

from migsched.model.faults import Findings, listing
from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.bars import PastBar, units_by_key, worked
from migsched.replanning.past.reconstruction import Past
from migsched.shop.past.bars import SHORTEST_LIKELY_SHARE
from migsched.shop.past.doubts import CUT_SHORT
from migsched.shop.reading.reports import entries_of
from migsched.shop.reading.written_routes import quantity_of

_LONG_AGO = timedelta(days=90)  # a start before that is probably a mistyped date
_MOST_OVER = 1.2  # of the quantity; a few spare pieces are usual


def warn_of_reports(plant: MergedPlant, jobs: MergedJobs, past: Past, findings: Findings) -> None:
    told = {(name, entry) for name, actual in jobs.new_reports.items() for entry, _ in entries_of(actual)}
    units = units_by_key(plant.factories, plant.timeline.machines)
    common = {one.id: one.down for one in plant.factories}  # by factory: the pauses of all its units
    found: dict[str, list[str]] = {}
    for bar in (bar for bar in past.bars if bar.report):
        doubts = [CUT_SHORT] * _is_cut_short(bar, past)
        if (bar.job, bar.entry) in told:
            doubts += _of_new_report(bar, plant, jobs)
            for pause in [*(common[bar.unit.factory] or []), *(units[bar.unit].value("down") or [])]:
                start, end = (plant.clock.time(edge, bar.unit.factory) for edge in (pause.begins, pause.to))
                if start < bar.start <= past.now < end:
                    doubts.append("these have begun on a unit that is down; if it works again, send a repair")
        for doubt in doubts:
            found.setdefault(doubt, []).append(str(bar))
    for doubt, names in found.items():
        findings.warn(f"{doubt}: {listing(dict.fromkeys(names))}")


def _is_cut_short(bar: PastBar, past: Past) -> bool:
    """Returns whether the work that came next leaves this work far less than its planned time."""
    done = worked(past.old_plan.pauses(bar.unit), bar.start, bar.end)
    return bar.is_followed and not bar.is_setup and done < SHORTEST_LIKELY_SHARE * bar.length


def _of_new_report(bar: PastBar, plant: MergedPlant, jobs: MergedJobs) -> Iterator[str]:
    """Yields the doubts about a bar that this news reports."""
    assert bar.report
    done, quantity = bar.report.quantity_done, quantity_of(jobs.new[bar.job])
    if done is not None and done < quantity and bar.report.to is not None:
        yield "these have ended with less than their quantity done, and the rest is not planned"
    if done is not None and done > _MOST_OVER * quantity:
        yield "these have far more done than their job's quantity"
    if plant.clock.since(bar.report.begins) > _LONG_AGO:
        yield f"these are reported to have begun more than {_LONG_AGO.days} days ago"
    if bar.job in jobs.restarted:
        yield "these are given up, since their jobs are in restart; report a new start in the next news"
