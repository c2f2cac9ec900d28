"""Puts a schedule's figures into words, for summaries and titles."""

from migsched.model.answers import Schedule, ScheduledLevel


def level_name(level: ScheduledLevel) -> str:
    summands = (goal if weight == 1 else f"{weight:g} x {goal}" for goal, weight in level["weights"].items())
    return " + ".join(summands).replace("_", " ")


def quality(schedule: Schedule) -> str:
    """Returns what is proven of the objective's first level, which it names unless that is the makespan."""
    proof = "optimal" if schedule["optimal"] else f"at most {schedule['gap']:.2%} from the optimum"
    first = schedule["objective"][0]
    return proof if first["weights"] == {"makespan": 1} else f"{level_name(first)} {first['value']:,.12g}: {proof}"


def lateness(schedule: Schedule) -> str | None:
    """Returns how many due dates are missed, unweighted, and by how much at most; None without due dates."""
    dated = [job["tardiness"] for job in schedule["jobs"] if "tardiness" in job]
    if not any(dated):
        return "every due date is met" if dated else None
    late = sum(tardiness > 0 for tardiness in dated)
    return f"{late:,} of {len(dated):,} due dates missed, by up to {max(dated):,.12g} {schedule['time_unit']}"
