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
