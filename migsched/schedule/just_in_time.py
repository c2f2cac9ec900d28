"""The timing `just_in_time`: work is done as late as it can be, without delaying the end of any job."""

from migsched.shop.floor import Floor, Placed
from migsched.shop.shop import NO_DUE


def postpone(floor: Floor) -> None:
    """From the last turn back, each operation ends when what follows it in its job or on its unit must begin."""
    ends = {job: floor.end_of(job) for job in floor.turns}
    needed_at = [ends[placed.job] for placed in floor.placed]  # by turn: when it must have ended and waited
    unit_needed_at = [NO_DUE] * len(floor.units)
    for turn in reversed(range(len(floor.placed))):
        placed = floor.placed[turn]
        times, pauses = placed.times, floor.units[placed.times.unit].pauses
        if _may_move(floor, placed):
            end = min(needed_at[turn] - times.wait, unit_needed_at[times.unit])
            is_pausable = placed.route.operations[placed.position].is_pausable
            start = (pauses.begin if is_pausable else pauses.last_stretch)(end, placed.work)
            times = times._replace(start=start, end=pauses.finish(start, placed.work))
            floor.placed[turn] = placed._replace(times=times)
        unit_needed_at[times.unit] = (times.setup_span(pauses) or (times.start,))[0]
        for earlier in times.after:
            needed_at[earlier] = min(needed_at[earlier], times.start)


def _may_move(floor: Floor, placed: Placed) -> bool:
    """Frozen work stays, unless it is frozen only because the floor has reached its job."""
    progress = floor.shop.progress.get(placed.job)
    is_loose = progress is not None and progress.is_flexible and placed.position not in progress.operations
    return is_loose or not floor.is_frozen(placed.times.turn)
