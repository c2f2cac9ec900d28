"""Benchmark requests with the distributions of Pourhejazy et al."""

from typing import Any, Literal

import numpy as np

Suite = Literal["light", "heavy"]


def generate(jobs: int, machines: int, factories: int, seed: int = 1, suite: Suite = "heavy") -> dict[str, Any]:
    """Returns a random request. Jobs take 1 to 100 on each machine, and setups 1 to 20. An assembly takes 1 to 100, or
    1 to 20 in the `light` suite.

    The matrices are numpy arrays, which `solve` takes as they are; dump them with `default=np.ndarray.tolist`.
    """
    random = np.random.RandomState([seed, jobs, machines, factories])
    processing = random.randint(1, 101, (jobs, machines))
    assembly = random.randint(1, 101, jobs)
    if suite == "light":
        assembly = -(-assembly // 5)  # a fifth, rounded up
    setups = []
    for machine in range(machines):
        table = random.randint(1, 21, (jobs + 1, jobs)).astype(np.int8)
        np.fill_diagonal(table[1:], 0)
        setups.append({"machines": [f"M{machine + 1}"], "initial": table[0].tolist(), "times": table[1:]})
    rows = enumerate(zip(processing.tolist(), assembly.tolist(), strict=True), start=1)
    return {
        "name": f"{suite} {jobs} x {machines} x {factories}, seed {seed}",
        "problem": {
            "factories": factories,
            "jobs": [{"id": f"J{number}", "processing": row, "assembly": time} for number, (row, time) in rows],
            "setups": setups,
        },
    }
