"""Generated shops whose jobs have routes."""

import csv
from itertools import permutations
from pathlib import Path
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
_DAY = 24 * 60  # minutes
_SHIFTS = 16 * 60  # working minutes in a day
_DUE_SPREAD = 0.92  # of the busiest machine's load, over which the due dates are spread; less makes more jobs late


def reference_books(kind: str) -> list[dict[str, int]]:
    """Returns the jobs, factories and seed of each measured `works` or `tiers`, and the prototype's weighted tardiness.

    The prototype is the separate search that docs/benchmarks.md compares with.
    """
    with (Path(__file__).parent / "routed_books.csv").open() as file:
        books = [book for book in csv.DictReader(file) if book.pop("kind") == kind]
    return [{name: int(cell) for name, cell in book.items()} for book in books]


def works(jobs: int, factories: int, seed: int) -> Request:
    """Returns a metal works: one to three parts go their own ways, and are then painted, fitted and tested together.

    routed_books.csv depends on the order of the draws.
    """
    return _plant(jobs, factories, np.random.RandomState([seed, jobs, factories]), has_tiers=False)


def tiers(jobs: int, factories: int, seed: int) -> Request:
    """Returns a `works` where every third job is a final assembly in F1, fed by the two before it from any site."""
    random = np.random.RandomState([seed, jobs, factories])
    problem = _plant(jobs, factories, random, has_tiers=True)["problem"]
    ways = [
        {"from": site["id"], "to": "F1", "time": int(random.randint(120, 480))} for site in problem["factories"][1:]
    ]
    return {"problem": problem | {"machines": [*_MACHINES, "line"], "transport": ways}}


def works_with(jobs: int, factories: int, seed: int, field: str, count: int) -> Request:
    """Returns a `works` with a crew of `count` in each site.

    All machines name that crew in `field`, which is `needs` or `setup_needs`.
    """
    request = works(jobs, factories, seed)
    for site in request["problem"]["factories"]:
        site["resources"] = {"crew": count}
        for machine in site["machines"].values():
            machine[field] = ["crew"]
    return request


def bill_of_materials(jobs: int, factories: int, seed: int, levels: int) -> Request:
    """Returns the jobs of `works` as trees, in which two feed each of the level above.

    Only final products have due dates.
    """
    request, size = works(jobs, factories, seed), 2**levels - 1
    rows = request["problem"]["jobs"]
    sites = [site["id"] for site in request["problem"]["factories"]]
    for number, row in enumerate(rows):
        place = number % size
        row["after"] = [
            str(at) for at in (number + place + 1, number + place + 2) if at < jobs and 2 * place + 2 < size
        ]
        del row["release"]
        if place:
            del row["due"]
    request["problem"]["transport"] = [{"from": one, "to": other, "time": 240} for one, other in permutations(sites, 2)]
    return request


def _plant(jobs: int, factories: int, random: np.random.RandomState, has_tiers: bool) -> Request:
    products = [_product(random) for _ in range(_PRODUCTS)]
    rows: list[Request] = []
    load = dict.fromkeys(_MACHINES, 0.0)
    for job in range(jobs):
        tenths, colour = random.randint(5, 16), f"paint{random.randint(5)}"
        operations: list[Request] = [
            one | {"time": int(one["time"] * tenths // 10)} | ({"family": colour} if one["machine"] == "paint" else {})
            for one in products[random.randint(_PRODUCTS)]
        ]
        if has_tiers and job % 3 == 2:
            join = {"id": "join", "machine": "line", "time": int(random.randint(60, 200)) // factories}
            fields = {"after": [str(job - 2), str(job - 1)], "factories": ["F1"]}
            rows.append({"id": str(job), **fields, "operations": [join, operations[-1] | {"after": ["join"]}]})
            continue
        rows.append({"id": str(job), "operations": operations[:-1] if has_tiers else operations})
        for one in operations:
            load[one["machine"]] += (one["time"] + one.get("setup", 0)) / _MACHINES[one["machine"]].units / factories
    for job in range(2, jobs, 3) if has_tiers else range(jobs):
        due = int(random.randint(400, int(400 + _DUE_SPREAD * max(load.values()))))
        for row in rows[job - 2 * has_tiers : job + 1]:
            row["release"] = max(0, due - int(random.randint(900, 3000)))
        rows[job] |= {"due": due + 200 * has_tiers, "weight": int(random.randint(1, 6))}
    setups = [_table(random, name, machine) for name, machine in _MACHINES.items() if machine.families]
    sites = [
        {"id": f"F{number + 1}", "machines": {name: {"units": machine.units} for name, machine in _MACHINES.items()}}
        for number in range(factories)
    ]
    return {"problem": {"factories": sites, "machines": list(_MACHINES), "jobs": rows, "setups": setups}}


def works_in_shifts(jobs: int, factories: int, seed: int) -> Request:
    """Returns a `works` that is open from 06:00 to 22:00 on weekdays.

    Each date is as many working minutes away as in `works`.
    """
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
    kind = _MACHINES[machine]
    operation = dict[str, Any](id=name, machine=machine, after=after)
    if kind.families:
        operation["family"] = f"{machine}{random.randint(kind.families)}"
    elif machine == "mill":
        operation["setup"] = int(random.randint(5, 31))
    return operation | {"time": int(random.randint(kind.minutes[0], kind.minutes[1] + 1))}


def _table(random: np.random.RandomState, name: str, machine: _Machine) -> Request:
    count, (least, most) = machine.families, machine.changeover
    times = random.randint(least, most + 1, (count, count)) * (1 - np.eye(count, dtype=int))
    return {"machines": [name], "families": [f"{name}{number}" for number in range(count)], "times": times.tolist()}
