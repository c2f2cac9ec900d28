"""Sequences to times."""

from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.evaluating import evaluated
from tests.shops import job, request_for

A = job("A", family="red")
COLOURS = {"families": ["red", "white"], "times": [[0, 1], [2, 0]]}


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.decimals(0, 10**7, places=6), min_size=1, max_size=8))
def test_decimals_add_up_exactly(times):
    request = request_for(*(job(number, [float(time)], 0) for number, time in enumerate(times)))
    solution = evaluated(request, *range(len(times)))
    assert (Decimal(repr(solution.makespan)), solution.warnings) == (sum(times), [])


def test_a_setup_stands_just_before_a_released_job():
    request = request_for({**A, "release": 10}, setups=[{**COLOURS, "initial": [3, 3]}])
    bars = evaluated(request, "A").gantt()["factories"][0]["lanes"][0]["bars"]
    assert [(bar["kind"], bar["start"], bar["end"]) for bar in bars] == [("setup", 7, 10), ("processing", 10, 11)]
