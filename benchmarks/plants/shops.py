"""Generated shops that are not uniform noise."""

import numpy as np

from benchmarks.running import Request
from migsched.model.generating import generate


def with_families(jobs: int, machines: int, factories: int, seed: int, families: int = 12) -> Request:
    """Returns a shop whose changeovers are as long as one to four jobs, with none within a family."""
    random = np.random.default_rng(seed)
    names = [f"family {number}" for number in range(families)]
    times = random.integers(1, 101, (jobs, machines + 1)).tolist()
    tables = random.integers(50, 201, (machines, families, families)) * (1 - np.eye(families, dtype=np.int64))
    return {
        "problem": {
            "factories": factories,
            "jobs": [
                {"id": number, "processing": row[1:], "assembly": row[0], "family": names[random.integers(families)]}
                for number, row in enumerate(times)
            ],
            "setups": [
                {"machines": [f"M{k + 1}"], "families": names, "times": table} for k, table in enumerate(tables)
            ],
        }
    }


def with_families_by_machine(jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Returns a shop in which each machine sorts the jobs into five families of its own."""
    request = with_families(jobs, machines, factories, seed, 5)
    random = np.random.default_rng([seed, 3])
    for job in request["problem"]["jobs"]:
        job["family"] = {f"M{k + 1}": f"family {random.integers(5)}" for k in range(machines)}
    return request


def assembly_bound(jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Returns a shop of the grid whose assemblies are longer, so that they are the bottleneck."""
    request = generate(jobs, machines, factories, seed)
    for job in request["problem"]["jobs"]:
        job["assembly"] += 15
    return request


def thousandfold(jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Returns a shop of the grid with all times 1,000 times as long.

    One time is 1 more, or the common factor would simply be divided out again.
    """
    request = generate(jobs, machines, factories, seed)
    for job in request["problem"]["jobs"]:
        job["processing"] = [1000 * time for time in job["processing"]]
        job["assembly"] = 1000 * job["assembly"]
    for table in request["problem"]["setups"]:
        table["initial"] = [1000 * time for time in table["initial"]]
        table["times"] = 1000 * table["times"].astype(int)
    request["problem"]["jobs"][0]["assembly"] += 1
    return request


def running_plant(jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Returns a shop of the grid with releases and eligibility.

    Half the jobs are released during the first 80% of the work, and a third may go to two factories only.
    """
    request = generate(jobs, machines, factories, seed)
    random = np.random.default_rng(seed)
    for job in request["problem"]["jobs"]:
        if random.random() < 1 / 2:
            job["release"] = int(random.integers(44 * jobs // factories))
        if random.random() < 1 / 3:
            job["factories"] = [f"F{number + 1}" for number in random.choice(factories, 2, replace=False)]
    return request


def with_due_dates(jobs: int, machines: int, factories: int, seed: int, families: int) -> Request:
    return _dated(with_families(jobs, machines, factories, seed, families), seed)


def with_due_dates_by_machine(jobs: int, machines: int, factories: int, seed: int, sequencing: str) -> Request:
    request = _dated(with_families_by_machine(jobs, machines, factories, seed), seed)
    request["problem"]["sequencing"] = sequencing
    return request


def _dated(request: Request, seed: int) -> Request:
    problem, random = request["problem"], np.random.default_rng([seed, 1])
    horizon = 60 * len(problem["jobs"]) // problem["factories"]
    for job in problem["jobs"]:
        job["due"] = 100 + int(random.integers(horizon))
        job["weight"] = int(random.integers(1, 6))
    return request


def order_book(kind: str, jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Returns a shop with due dates and weights.

    Its kind is `matrix`, with short setups between any two jobs; `families`, with 8 of them; or `plant`, with families,
    skipped machines and unlike sites. order_books.csv depends on the order of the draws.
    """
    random = np.random.RandomState([seed, jobs, machines, factories])
    processing = random.randint(1, 101, (jobs, machines))
    assembly = random.randint(1, 101, jobs)
    weight = random.randint(1, 6, jobs)
    due = random.randint(100, 100 + 60 * jobs // factories, jobs)
    rows = [
        {
            "id": job,
            "processing": processing[job].tolist(),
            "assembly": time,
            "due": int(due[job]),
            "weight": int(weight[job]),
        }
        for job, time in enumerate(assembly.tolist())
    ]
    if kind == "matrix":
        cube = random.randint(1, 21, (machines, jobs + 1, jobs))
        tables = [{"initial": times[0].tolist(), "times": times[1:]} for times in cube]
    else:
        cube = random.randint(20, 101, (machines, 8, 8)) * (1 - np.eye(8, dtype=np.int64))
        names = list("abcdefgh")
        tables = [{"families": names, "times": times} for times in cube]
        for row, family in zip(rows, random.randint(0, 8, jobs), strict=True):
            row["family"] = names[family]
    if kind == "plant":
        _make_unlike(rows, factories, random)
    setups = [{"machines": [f"M{k + 1}"], **table} for k, table in enumerate(tables)]
    return {"problem": {"factories": factories, "jobs": rows, "setups": setups}}


def _make_unlike(jobs: list[Request], factories: int, random: np.random.RandomState) -> None:
    """Skips a quarter of the operations, and gives each other factory 70 to 130% of the first one's times.

    The jobs get releases too.
    """
    machines = len(jobs[0]["processing"])
    skips = random.rand(len(jobs), machines) < 0.25
    leads = random.randint(200, 1500, len(jobs))
    tenths = random.randint(7, 14, (factories, len(jobs), machines + 1))
    for number, job in enumerate(jobs):
        skips[number, number % machines] = False
        own = np.append(job["processing"], job["assembly"])
        job["release"], job["at"] = max(0, job["due"] - int(leads[number])), {}
        for factory in range(factories):
            *times, assembly = (-(-own * tenths[factory, number] // 10) if factory else own).tolist()
            fields = job["at"].setdefault(f"F{factory + 1}", {}) if factory else job
            fields["processing"] = [None if skip else time for skip, time in zip(skips[number], times, strict=True)]
            fields["assembly"] = assembly


def with_one_field(field: str, jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Returns a shop of the grid, with the least use of a field that takes it off the fastest kernels."""
    request = generate(jobs, machines, factories, seed)
    problem = request["problem"]
    if field == "one skipped machine":
        problem["jobs"][0]["processing"][0] = None
    elif field == "a minute's downtime":
        problem["factories"] = [{"id": f"F{number + 1}"} for number in range(factories)]
        problem["factories"][0]["machines"] = {"M1": {"down": [{"from": 500, "to": 501}]}}
    elif field == "far due dates":
        for job in problem["jobs"]:
            job["due"] = 1000 * jobs
    return request


def with_own_calendars(jobs: int, machines: int, factories: int, seed: int, families: int) -> Request:
    """Returns a shop in which each site has its own speed, time zone and shifts, with a break in each shift."""
    request = with_families(jobs, machines, factories, seed, families)
    random = np.random.default_rng([seed, 2])
    zones = ("Europe/Oslo", "America/Detroit", "Asia/Tokyo")
    days = ["mon", "tue", "wed", "thu", "fri", "sat"]
    request["problem"]["calendar"] = {"start": "2027-01-04T06:00", "timezone": zones[0]}
    request["problem"]["factories"] = [
        {
            "id": f"site {number}",
            "speed": round(random.uniform(0.7, 1.5), 2),
            "calendar": {
                "timezone": zones[number % len(zones)],
                "shifts": [
                    {
                        "days": days[: random.integers(4, 7)],
                        "from": f"{opens}:00",
                        "to": f"{opens + 8}:00",
                        "breaks": [{"from": f"{opens + 4}:00", "to": f"{opens + 4}:30"}],
                    }
                    for opens in (6, 14)[: random.integers(1, 3)]
                ],
            },
        }
        for number in range(factories)
    ]
    return request
