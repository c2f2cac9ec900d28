"""A given order in one factory, as `/v1/evaluate` times it."""

from migsched import Solution
from migsched.schedule.timeline import build_timeline
from migsched.shop.task import read_evaluation


def evaluated(request, *sequence):
    shop, sequences, warnings = read_evaluation({"problem": request["problem"], "plan": {"F1": list(sequence)}})
    return Solution(build_timeline(shop, sequences), 0, None, warnings)
