"""Handles a snapshot, which is an ERP's whole list of open orders.

It is not news of single events, so a change that comes too late is no fault.
"""

from functools import partial

from migsched.model.faults import Findings, counted, listing
from migsched.model.request import Sync
from migsched.replanning.checks.refusals import conflict_of
from migsched.replanning.news.jobs import MergedJobs
from migsched.replanning.news.plant import MergedPlant
from migsched.replanning.past.reconstruction import Past
from migsched.replanning.updating import updated

# A snapshot may be incomplete if it lacks this many jobs, and they are at least half of the plan's.
_FEWEST_TO_DOUBT = 3


def synchronised(plant: MergedPlant, jobs: MergedJobs, past: Past, findings: Findings) -> Sync:
    """Takes the changes that do not fit the past back out of `jobs`, and returns what the snapshot has done."""

    def why_not(name: str) -> str | None:
        conflict = conflict_of(name, plant, jobs, past)
        return conflict and conflict.detail

    listed = [name for name in jobs.positions if name in jobs.old]
    for name in listed:
        if name in past.finished and name not in jobs.new_reports:
            jobs.new[name] = updated(jobs.old[name], actual=None)
        elif _has_changed(name, jobs) and why_not(name):
            jobs.skip_changes(name, partial(why_not, name))
    skipped = {name: reason for name, reason in jobs.skipped.items() if name not in past.finished}
    for name, reason in skipped.items():
        findings.warn(f"a change to job {name} is skipped: {reason}")
    removed = [name for name in jobs.removed if name in jobs.new and name not in past.finished]
    if len(jobs.unlisted.intersection(removed)) >= max(len(jobs.old) / 2, _FEWEST_TO_DOUBT):
        what = f"the snapshot lacks {len(removed):,} of the plan's {counted(len(jobs.old), 'job')}, which are removed"
        findings.warn(f"{what}; check that it is the whole list")
    left = [name for name in jobs.new if name not in past.gone]
    if feeders := sorted(jobs.unlisted.intersection(removed, jobs.feeders_of(left))):
        findings.warn(f"the snapshot lacks these feeders, so they are taken to have arrived: {listing(feeders)}")
    kept = [name for name in listed if name not in past.gone and name not in skipped]
    return Sync(
        added=[name for name in left if name not in jobs.old],
        updated=[name for name in kept if _has_changed(name, jobs) or name in jobs.new_reports],
        removed=removed,
        finished=[*jobs.made_before, *past.finished],
        skipped=list(skipped),
    )


def _has_changed(name: str, jobs: MergedJobs) -> bool:
    return jobs.new[name].model_dump(exclude={"actual"}) != jobs.old[name].model_dump(exclude={"actual"})
