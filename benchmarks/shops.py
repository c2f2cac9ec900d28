"""Generated shops that are not uniform noise."""

import numpy as np

from benchmarks.running import Request
from migsched.model.generating import generate


def with_families(jobs: int, machines: int, factories: int, seed: int, families: int = 12) -> Request:
    """Changeovers as long as one to four jobs, and none within a family."""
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


def assembly_bound(jobs: int, machines: int, factories: int, seed: int) -> Request:
    request = generate(jobs, machines, factories, seed)
    for job in request["problem"]["jobs"]:
        job["assembly"] += 15
    return request


def thousandfold(jobs: int, machines: int, factories: int, seed: int) -> Request:
    """One time is 1 more, or the common factor would simply be divided out again."""
    request = generate(jobs, machines, factories, seed)
    for job in request["problem"]["jobs"]:
        job["processing"], job["assembly"] = [1000 * time for time in job["processing"]], 1000 * job["assembly"]
    for table in request["problem"]["setups"]:
        table["initial"], table["times"] = [1000 * time for time in table["initial"]], 1000 * table["times"].astype(int)
    request["problem"]["jobs"][0]["assembly"] += 1
    return request


def running_plant(jobs: int, machines: int, factories: int, seed: int) -> Request:
    """Half the jobs are released during the first 80% of the work, and a third may go to two factories only."""
    request, random = generate(jobs, machines, factories, seed), np.random.default_rng(seed)
    for job in request["problem"]["jobs"]:
        if random.random() < 1 / 2:
            job["release"] = int(random.integers(44 * jobs // factories))
        if random.random() < 1 / 3:
            job["factories"] = [f"F{number + 1}" for number in random.choice(factories, 2, replace=False)]
    return request


def with_due_dates(jobs: int, machines: int, factories: int, seed: int, families: int) -> Request:
    request, random = with_families(jobs, machines, factories, seed, families), np.random.default_rng([seed, 1])
    for job in request["problem"]["jobs"]:
        job["due"], job["weight"] = 100 + int(random.integers(60 * jobs // factories)), int(random.integers(1, 6))
    return request


def order_book(kind: str, jobs: int, machines: int, factories: int, seed: int) -> Request:
    """With a `matrix` of short setups, or in 8 `families`. order_books.csv depends on the order of the draws."""
    random = np.random.RandomState([seed, jobs, machines, factories])
    processing, assembly = random.randint(1, 101, (jobs, machines)), random.randint(1, 101, jobs)
    weight, due = random.randint(1, 6, jobs), random.randint(100, 100 + 60 * jobs // factories, jobs)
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
        cube, names = random.randint(20, 101, (machines, 8, 8)) * (1 - np.eye(8, dtype=np.int64)), list("abcdefgh")
        tables = [{"families": names, "times": times} for times in cube]
        for row, family in zip(rows, random.randint(0, 8, jobs), strict=True):
            row["family"] = names[family]
    setups = [{"machines": [f"M{k + 1}"], **table} for k, table in enumerate(tables)]
    return {"problem": {"factories": factories, "jobs": rows, "setups": setups}}
