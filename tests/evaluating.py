"""A given order in one factory, as `/v1/evaluate` times it."""

from migsched import Solution
from migsched.shop.task import read_evaluation


def evaluated(request, *sequence):
    return Solution.evaluated(*read_evaluation({**request, "plan": {"F1": list(sequence)}}))
