"""Holds the jobs that the sheets have given, and the places that they come from."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from migsched.model.routes import ASSEMBLY
from migsched.sheets import words
from migsched.sheets.sheet import Row, Sheet, heading
from migsched.shop.reading.setups import family_on

Json = dict[str, Any]


@dataclass
class ImportedJobs:
    machines: list[str] = field(default_factory=list)
    jobs: list[Json] = field(default_factory=list)
    products: dict[str, Json] = field(default_factory=dict)
    places: dict[str, tuple[Sheet, Row]] = field(default_factory=dict)  # by job id: its first row
    product_places: dict[str, tuple[Sheet, Row]] = field(default_factory=dict)
    setups: dict[str, dict[str, float]] = field(default_factory=dict)  # by machine and job, from columns of setups
    assemblies: list[str] = field(default_factory=list)  # the work centers that are the assembly machine
    begun: list[str] = field(default_factory=list)  # the ids of the jobs that must stay in their sites

    def operations_of(self, job: Json) -> list[Json]:
        """Returns a job's operations, or its product's, without the work in the field `assembly`."""
        if "processing" in job:
            times = zip(self.machines, job["processing"], strict=True)
            return [{"machine": name} for name, time in times if time is not None]
        operations: list[Json] = job.get("operations") or self.products[job["product"]]["operations"]
        return operations

    def work(self) -> Iterator[tuple[str, str, Json]]:
        """Yields each machine that may do an operation: its name, the key in its setup table, and the operation."""
        for job in self.jobs:
            family = job.get("family") or self.products.get(job.get("product", ""), {}).get("family")
            for one in self.operations_of(job):
                for machine in one.get("one_of") or [one["machine"]]:
                    yield machine, one.get("family") or family_on(machine, family, job["id"]), one

    def names_the_assembly(self, name: str) -> bool:
        """Returns whether there is an assembly, and the name is a word for it or its work center.

        This is for a name that is no machine's.
        """
        is_named = words.ASSEMBLY.match(name) or heading(name) in map(heading, self.assemblies)
        return is_named and self._has_assembly()

    def _has_assembly(self) -> bool:
        is_own = any(ASSEMBLY in one for one in (*self.jobs, *self.products.values()))
        return is_own or (ASSEMBLY not in self.machines and any(machine == ASSEMBLY for machine, *_ in self.work()))
