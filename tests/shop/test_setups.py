"""What setup tables mean."""

from tests.evaluating import evaluated
from tests.shops import job, request_for

A = job("A", family="red")
COLOURS = {"families": ["red", "white"], "times": [[0, 1], [2, 0]]}


def setups_of(request, *sequence):
    timeline = evaluated(request, *sequence).timeline
    return [timeline.time(one.setups[0]) for one in timeline.factories[0].jobs]


def test_rules():
    jobs = [
        job(name, family=family)
        for name, family in zip("ABCDEF", ["red", "red", "blue", "blue", "white", "red"], strict=True)
    ]
    rules = [("red", "*", 9), ("red", "blue", 1), ("blue", "blue", 2), ("*", "red", 5), (None, "white", 3)]
    request = request_for(
        *jobs,
        setups=[{"rules": [dict(zip(("from", "to", "time"), rule, strict=True)) for rule in rules], "default": 7}],
    )
    # No rule names red first or red after red; the first match wins; blue after blue is named; the default; * to red.
    assert setups_of(request, *"ABCDEF") == [0, 0, 9, 2, 7, 5]
    assert setups_of(request, *"EABCDF")[0] == 3


def test_a_state_replaces_initial_and_may_be_a_family_without_jobs():
    factory = {"id": "F1", "machines": {"M1": {"family": "white"}}}
    assert setups_of(request_for(A, factories=[factory], setups=[{**COLOURS, "initial": [8, 8]}]), "A") == [2]
