"""News that is taken, but is probably a mistake."""

import pytest

from tests.replanning.checks import planned, replanned
from tests.shops import job

JOBS = [
    *(job(name, [60], 0, family="red") for name in "ABCD"),
    job("E", [60], 0, family="blue", release=500),
]


@pytest.mark.parametrize(
    ("now", "news", "words"),
    [
        (300, {}, "4 of the 5 jobs are taken to have ended as planned"),
        (200, {}, None),
        (
            10,
            {"jobs": [{"id": "E", "release": 400}]},
            "material now comes earlier than was said before, for: E (400, not 500)",
        ),
        (10, {"jobs": [{"id": "E", "release": 600}]}, None),
        (10, {"jobs": [job("F", [1], 0, family="redd")]}, "has these families: redd (job F; did you mean red?)"),
        (10, {"jobs": [{"id": "D", "family": "green"}]}, "has these families: green (job D"),
        (10, {"jobs": [job("F", [1], 0, family="blue"), job("G", [1], 0, family="black")]}, None),
        (10, {"factories": [{"id": "F1", "down": [{"from": 2, "to": 4}]}]}, "wholly in the past"),
        (10, {"hold_until": 5}, "holds nothing"),
        (
            50,
            {"jobs": [{"id": "A", "actual": {"processing": {"M1": {"from": 0, "to": 40, "quantity_done": 0.5}}}}]},
            "ended with less than their quantity",
        ),
    ],
)
def test_the_warning_names_it(now, news, words):
    old = planned(
        *JOBS, setups=[{"rules": [{"from": "black", "to": "*", "time": 9}], "default": 5}], plan={"F1": list("ABCDE")}
    )
    warnings = replanned(*old, now, **news)[1].warnings
    assert [words in warning for warning in warnings] == [True] if words else warnings == []
