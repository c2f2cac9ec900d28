"""What setup tables mean."""

import random

import pytest

from migsched import solve
from migsched.model.limits import Limits
from migsched.shop.task import read_task
from tests.evaluating import evaluated
from tests.shops import job, request_for

A = job("A", family="red")
COLOURS = {"families": ["red", "white"], "times": [[0, 1], [2, 0]]}


def setups_of(request, *sequence):
    timeline = evaluated(request, *sequence).timeline
    return [timeline.time(one.operations[0].setup) for one in timeline.factories[0].jobs]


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


@pytest.mark.parametrize("spelling", ["RED", "red ", " Red", "r ed", "red\u00a0"])
def test_a_family_that_only_looks_like_a_rules_gets_a_warning(spelling):
    table = {"rules": [{"from": "*", "to": "red", "time": 60}], "default": 40}
    request = request_for(A, job("B", family=spelling), setups=[table])
    assert setups_of(request, "A", "B") == [0, 40]  # ids stay exact
    [warning] = evaluated(request, "A", "B").warnings
    assert warning.endswith(f'differ only in letter case or spaces, and count as different: "red" and "{spelling}"')


def test_other_lookalikes_get_a_warning_too():
    table = {"families": ["red", "Red"], "times": [[0, 1], [1, 0]]}
    request = request_for(A, {**A, "id": "a"}, factories=[{"id": "F1"}, {"id": "f1"}], setups=[table])
    assert [warning.split()[1] for warning in evaluated(request, "A", "a").warnings] == ["factory", "job", "family"]


@pytest.mark.parametrize("seed", range(40))
def test_families_that_share_a_row_keep_their_times(seed):
    draw, names = random.Random(seed), [*"abcdef", "*", "*"]
    families = [draw.choice("abcdef") for _ in range(7)]
    rules = [{"from": draw.choice([*names, None]), "to": draw.choice(names), "time": time} for time in (1, 2, 3)]
    state = draw.choice([None, *families])
    jobs = [job(str(number), family=family) for number, family in enumerate(families)]
    factories = [{"id": "F1", "machines": {"M1": {"family": state}}}]
    request = request_for(*jobs, factories=factories, setups=[{"rules": rules, "default": 9}])

    def plain(source, target):
        sources, targets = ([source], [target]) if source == target else ([source, source and "*"], [target, "*"])
        matches = (rule["time"] for rule in rules if rule["from"] in sources and rule["to"] in targets)
        return next(matches, 0 if source in (None, target) else 9)

    assert setups_of(request, *"0123456") == list(map(plain, [state, *families], families))


def test_jobs_without_families_need_one_row_for_a_default():
    request = request_for(*(job(str(number)) for number in range(7000)), setups=[{"default": 5}])
    assert read_task(request, Limits()).shop.setups[0].between.shape == (1, 1)
    assert solve({**request, "options": {"time_limit_seconds": 0.1}}).makespan == 7000 + 6999 * 5 + 1


def test_a_shared_row_keeps_the_bound_on_setup_time():
    request = request_for(*(job(str(number)) for number in range(30)), factories=2, setups=[{"default": 20}])
    (level,) = solve({**request, "options": {"objective": ["setup_time"], "max_iterations": 50}}).objective
    assert level["lower_bound"] == level["value"] == 28 * 20
