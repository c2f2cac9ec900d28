"""Generated shops whose jobs have routes."""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.running import Request


class _Machine(NamedTuple):
    units: int
    minutes: tuple[int, int]  # the least and the most for an operation
    families: int = 0
    changeover: tuple[int, int] = (0, 0)


_MACHINES = {
    "laser": _Machine(1, (10, 60), 4, (10, 25)),
    "brake": _Machine(2, (20, 90), 8, (20, 60)),
    "mill": _Machine(2, (40, 200)),
    "weld": _Machine(2, (30, 150)),
    "paint": _Machine(1, (15, 60), 5, (15, 70)),
    "fit": _Machine(2, (40, 160)),
    "test": _Machine(1, (10, 40)),
}
_PART_ROUTES = [
    ["laser", "brake"],
    ["laser", "brake", "weld"],
    ["laser", "weld", "mill"],
    ["mill"],
    ["brake", "weld"],
    ["mill", "weld"],
]
_PRODUCTS = 25
_DAY, _SHIFTS = 24 * 60, 16 * 60  # minutes


def works(jobs: int, factories: int, seed: int) -> Request:
    """A metal works: one to three parts go their own ways, and are then painted, fitted and tested together.

    routed_books.csv depends on the order of the draws.
    """
    random = np.random.RandomState([seed, jobs, factories])
    products = [_product(random) for _ in range(_PRODUCTS)]
    rows: list[Request] = []
    load = dict.fromkeys(_MACHINES, 0.0)
    for job in range(jobs):
        tenths, colour = random.randint(5, 16), f"paint{random.randint(5)}"
        operations: list[Request] = [
            one | {"time": int(one["time"] * tenths // 10)} for one in products[random.randint(_PRODUCTS)]
        ]
        for one in operations:
            if one["machine"] == "paint":
                one["family"] = colour
            load[one["machine"]] += (one["time"] + one.get("setup", 0)) / _MACHINES[one["machine"]].units / factories
        rows.append({"id": str(job), "operations": operations})
    for row in rows:
        due = int(random.randint(400, int(400 + 0.92 * max(load.values()))))
        row |= {
            "release": max(0, due - int(random.randint(900, 3000))),
            "due": due,
            "weight": int(random.randint(1, 6)),
        }
    setups = [_table(random, name, machine) for name, machine in _MACHINES.items() if machine.families]
    sites = [
        {"id": f"F{number + 1}", "machines": {name: {"units": machine.units} for name, machine in _MACHINES.items()}}
        for number in range(factories)
    ]
    return {"problem": {"factories": sites, "machines": list(_MACHINES), "jobs": rows, "setups": setups}}


def works_in_shifts(jobs: int, factories: int, seed: int) -> Request:
    """The same work from 06:00 to 22:00 on weekdays. Each date is as many working minutes away as in `works`."""
    request = works(jobs, factories, seed)
    shift = {"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "22:00"}
    request["problem"]["calendar"] = {"start": "2027-01-04T06:00", "timezone": "UTC", "shifts": [shift]}
    for job in request["problem"]["jobs"]:
        for field in ("release", "due"):
            days, minutes = divmod(job[field], _SHIFTS)
            job[field] = (days + 2 * (days // 5)) * _DAY + minutes
    return request


def _product(random: np.random.RandomState) -> list[Request]:
    operations, last_of_each_part = [], []
    for part in "abc"[: random.choice([1, 2, 2, 3])]:
        after: list[str] = []
        for machine in _PART_ROUTES[random.randint(len(_PART_ROUTES))]:
            operations.append(_operation(random, f"{part}-{machine}", machine, after))
            after = [operations[-1]["id"]]
        last_of_each_part += after
    operations.append(_operation(random, "paint", "paint", last_of_each_part) | {"wait": 60})
    return [*operations, _operation(random, "fit", "fit", ["paint"]), _operation(random, "test", "test", ["fit"])]


def _operation(random: np.random.RandomState, name: str, machine: str, after: list[str]) -> Request:
    kind, operation = _MACHINES[machine], dict[str, Any](id=name, machine=machine, after=after)
    if kind.families:
        operation["family"] = f"{machine}{random.randint(kind.families)}"
    elif machine == "mill":
        operation["setup"] = int(random.randint(5, 31))
    return operation | {"time": int(random.randint(kind.minutes[0], kind.minutes[1] + 1))}


def _table(random: np.random.RandomState, name: str, machine: _Machine) -> Request:
    count, (least, most) = machine.families, machine.changeover
    times = random.randint(least, most + 1, (count, count)) * (1 - np.eye(count, dtype=int))
    return {"machines": [name], "families": [f"{name}{number}" for number in range(count)], "times": times.tolist()}
