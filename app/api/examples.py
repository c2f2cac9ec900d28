"""The example bodies that the OpenAPI document shows."""

_PROBLEM = {
    "factories": 2,
    "machines": ["paint", "press"],
    "jobs": [
        {"id": "J1", "processing": [6, 6], "assembly": 5, "family": "red"},
        {"id": "J2", "processing": {"paint": 8, "press": 3.5}, "assembly": 6, "family": "white"},
        {"id": "J3", "processing": [4, 7], "assembly": 2, "family": "red"},
    ],
    "setups": [{"machines": ["paint"], "families": ["red", "white"], "initial": [3, 2], "times": [[0, 9], [4, 0]]}],
}

EXAMPLE_REQUEST = {"name": "week 2", "problem": _PROBLEM, "options": {"time_limit_seconds": 5, "seed": 1}}
EXAMPLE_EVALUATION = {"problem": _PROBLEM, "plan": {"F1": ["J1", "J3"], "F2": ["J2"]}}
EXAMPLE_PUBLICATION = {"solve": "0649a1b2c3d4e5f60718293a4b5c6d", "comment": "Week 2, as agreed with sales"}
EXAMPLE_REPLAN = {
    "now": 8,
    "jobs": [{"id": "J4", "processing": [3, 3], "assembly": 2, "family": "white", "due": 25}],
    "breakdowns": [{"factory": "F1", "machine": "press", "to": 20}],
}
EXAMPLE_PROMISE = {"now": 8, "jobs": [{"id": "J5", "processing": [5, 2], "assembly": 3, "family": "red"}]}
EXAMPLE_EDIT = {"plan": {"F1": ["J1"], "F2": ["J2", "J3"]}, "held": ["J3"], "comment": "J3 goes with J2"}
