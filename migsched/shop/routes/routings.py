"""Checks a job's or a product's written operations, and puts them into an order in which they can be made."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from migsched.model.faults import Findings, Place, listing
from migsched.model.limits import Limits
from migsched.model.request import Job, MachineTimes, Operation, Product
from migsched.model.routes import ASSEMBLY
from migsched.shop.reading.basics import ShopBasics
from migsched.shop.reading.jobs import check_metadata, own_processing
from migsched.shop.routes.reading_resources import check_needs, resource_names

_PLAIN = Operation()


class Option(NamedTuple):
    """A machine that can do an operation, and its times there in the caller's unit."""

    machine: int
    time: float | None  # None where `processing` skips the machine
    per_piece: float = 0
    setup: float = 0


@dataclass(slots=True)
class RoutingOperation:
    """One operation of a routing, checked, with its times still in the caller's unit."""

    id: str
    options: list[Option]
    after: Sequence[int]  # positions in its routing
    place: Place
    fields: Operation = field(default_factory=lambda: _PLAIN)
    release: float = 0


class RoutingReader:
    def __init__(self, basics: ShopBasics, limits: Limits, findings: Findings) -> None:
        self._basics, self._limits, self._findings = basics, limits, findings
        self._assembly = len(basics.machines)
        self._machines = {ASSEMBLY: self._assembly} | {name: at for at, name in enumerate(basics.machines)}
        self._resources = resource_names(basics.factories, findings)
        self._of_product = {
            name: self._operations(product.operations, f"product {name}", ("problem", "products", name))
            for name, product in (basics.problem.products or {}).items()
            if product.operations
        }

    def read(self, index: int) -> list[RoutingOperation]:
        """Returns a job's operations, of which each comes after those that it must follow."""
        job, place = self._basics.jobs[index], ("problem", "jobs", index)
        products = self._basics.problem.products or {}
        if job.operations is None:
            routing = self._side_by_side(job, place)
        elif job.operations is not (products.get(job.product or "") or Product()).operations:
            routing = self._operations(job.operations, f"job {job.id}", place)
        else:
            routing = self._of_product[job.product or ""]
        if job.assembly is None:
            return routing
        for operation in routing:
            if operation.id == ASSEMBLY:
                detail = f"job {job.id} has an assembly, so no other operation of it can have the id {ASSEMBLY}"
                self._findings.fault(operation.place, detail)
        followed = {earlier for operation in routing for earlier in operation.after}
        last = [position for position in range(len(routing)) if position not in followed]
        return [*routing, RoutingOperation(ASSEMBLY, [Option(self._assembly, job.assembly)], last, (*place, ASSEMBLY))]

    def _side_by_side(self, job: Job, place: Place) -> list[RoutingOperation]:
        """Returns the job's `processing` as one operation for each machine, of which none follows another."""
        machines = self._basics.processing_machines
        times = own_processing(job, machines, place, self._findings)
        return [
            RoutingOperation(machines[at], [Option(at, time)], (), (*place, "processing")) for at, time in times.items()
        ]

    def _operations(self, operations: list[Operation], owner: str, root: Place) -> list[RoutingOperation]:
        findings, positions, routing = self._findings, dict[str, int](), []
        ids = [operation.id or str(position + 1) for position, operation in enumerate(operations)]
        for position, name in enumerate(ids):
            if positions.setdefault(name, position) != position:
                usual = (
                    "" if operations[position].id and operations[positions[name]].id else " (its position, by default)"
                )
                findings.fault(
                    (*root, "operations", position, "id"), f"{owner} has two operations with the id {name}{usual}"
                )
        for position, (name, operation) in enumerate(zip(ids, operations, strict=True)):
            place, subject = (*root, "operations", position), f"{owner}, operation {name}"
            after = [position - 1] if position and operation.after is None else []
            for number, earlier in enumerate(operation.after or []):
                if findings.check_known(earlier, positions, (*place, "after", number), "operation", f"{subject}: "):
                    after.append(positions[earlier])
            if operation.metadata:
                check_metadata(operation.metadata, subject, (*place, "metadata"), self._limits, findings)
            check_needs(operation, self._resources, subject, place, findings)
            release = self._basics.moments.read(operation.release, (*place, "release"))
            options = self._options(operation, subject, place)
            routing.append(RoutingOperation(name, options, sorted(set(after)), place, operation, release))
        is_in_order = all(earlier < position for position, one in enumerate(routing) for earlier in one.after)
        return routing if is_in_order else self._in_order(routing, owner)

    def _options(self, operation: Operation, subject: str, place: Place) -> list[Option]:
        fault = self._findings.fault
        given: list[tuple[str, Operation | MachineTimes | float, Place, Place]]
        if operation.one_of:
            for name in ("machine", "time", "per_piece"):
                if getattr(operation, name) is not None:
                    fault((*place, name), f"{subject}: one_of takes the place of {name}; give only one")
            given = [(name, times, at := (*place, "one_of", name), at) for name, times in operation.one_of.items()]
        elif operation.machine:
            given = [(operation.machine, operation, (*place, "machine"), (*place, "time"))]
        else:
            fault((*place, "machine"), f"{subject}: machine is missing, and it has no one_of either")
            return []
        options = []
        for name, times, name_place, time_place in given:
            if not self._findings.check_known(name, self._machines, name_place, "machine", f"{subject}: "):
                continue
            if not isinstance(times, Operation | MachineTimes):
                options.append(Option(self._machines[name], times, 0, operation.setup or 0))
            elif times.time is None and times.per_piece is None:
                fault(time_place, f"{subject}: time is missing for {name}, and it has no per_piece either")
            else:
                setup = operation.setup if times.setup is None else times.setup
                options.append(Option(self._machines[name], times.time or 0, times.per_piece or 0, setup or 0))
        return options

    def _in_order(self, routing: list[RoutingOperation], owner: str) -> list[RoutingOperation]:
        """Sorts the routing topologically, as near to the written order as `after` allows. A cycle is a fault."""
        waiting_for = [len(operation.after) for operation in routing]
        followers: list[list[int]] = [[] for _ in routing]
        for position, operation in enumerate(routing):
            for earlier in operation.after:
                followers[earlier].append(position)
        ready, new_position = [at for at, count in enumerate(waiting_for) if not count], dict[int, int]()
        while ready:
            position = heapq.heappop(ready)
            new_position[position] = len(new_position)
            for follower in followers[position]:
                waiting_for[follower] -= 1
                if not waiting_for[follower]:
                    heapq.heappush(ready, follower)
        if len(new_position) < len(routing):
            self._refuse_cycle(routing, [at for at, count in enumerate(waiting_for) if count], owner)
            return []
        for operation in routing:
            operation.after = sorted(new_position[earlier] for earlier in operation.after)
        return [routing[position] for position in new_position]

    def _refuse_cycle(self, routing: list[RoutingOperation], stuck: list[int], owner: str) -> None:
        """Records a fault that names one cycle among the stuck operations.

        Each of them waits for another, so going back from any of them leads into a cycle.
        """
        is_stuck, seen, position = set(stuck), dict[int, int](), stuck[0]
        while position not in seen:
            seen[position] = len(seen)
            position = next(earlier for earlier in routing[position].after if earlier in is_stuck)
        cycle = [routing[at] for at in list(seen)[seen[position] :]]
        links = (f"{one.id} is after {other.id}" for one, other in zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        place = next(operation.place for operation in cycle if operation.fields.after)
        self._findings.fault((*place, "after"), f"the operations of {owner} form a cycle: {listing(links)}")
