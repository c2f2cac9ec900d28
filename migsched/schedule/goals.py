"""Holds the one plain function that turns times into goals."""

from migsched.schedule.timeline import Timeline
from migsched.shop.objective import Goals


def goals_of(timeline: Timeline) -> Goals:
    jobs = timeline.jobs
    return Goals(
        makespan=timeline.makespan,
        setup_time=sum(factory.setup_time for factory in timeline.factories),
        tardiness=sum(job.weight * job.tardiness for job in jobs),
        late_jobs=sum(job.weight for job in jobs if job.tardiness),
        flow_time=sum(job.weight * (job.end - job.release) for job in jobs),
        changes=sum(job.changes or 0 for job in jobs),
        site_changes=sum(bool(job.has_changed_site) for job in jobs),
    )
