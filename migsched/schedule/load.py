"""Works out how much of its open time a unit is busy."""

import numpy as np

from migsched.schedule.timeline import FactoryTimes, Timeline


def unit_loads(timeline: Timeline, factory: FactoryTimes) -> list[float]:
    """Returns each unit's work and setups as a share of the time that it is open, from `now` to the makespan.

    The past does not count, since the jobs that have finished are no longer in it.
    """
    loads, makespan = [], timeline.makespan
    for number, (unit, pauses, turns) in enumerate(
        zip(factory.units, factory.pauses(), factory.operations_by_unit(), strict=True)
    ):
        since = min(max(timeline.origin, unit.available), makespan)
        # A row has the start and end of the work, then the end and length of the setup.
        rows = [(one.start, one.end, (one.fixed_setup or (0, one.start))[1], one.setup) for _, one in turns]
        rows += [(0, 0, lost.end, lost.time) for lost in factory.lost_setups if lost.unit == number]
        table = np.array(rows, np.int64).reshape(-1, 4)
        starts, ends, setup_ends = (pauses.worked(table[:, :3].clip(since, makespan)) - pauses.worked(since)).T
        busy = int((ends - starts).sum() + np.minimum(table[:, 3], setup_ends).sum())
        open_time = pauses.worked(makespan) - pauses.worked(since)
        loads.append(round(busy / open_time, 6) if open_time else 0)
    return loads
