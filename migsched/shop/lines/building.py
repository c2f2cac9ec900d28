"""Builds the shop of a problem that is sequenced per factory."""

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, listing
from migsched.model.limits import Limits
from migsched.model.routes import ASSEMBLY
from migsched.shop.clock.downtime import pauses_in_ticks
from migsched.shop.lines.job_times import JobReader, JobTable
from migsched.shop.lines.shop import LineShop
from migsched.shop.reading.basics import ShopBasics, family_place
from migsched.shop.reading.setups import Users, family_on
from migsched.shop.shop import MachineSetups
from migsched.shop.ticks import Scale


def build_line_shop(
    basics: ShopBasics, limits: Limits, findings: Findings
) -> tuple[LineShop, list[MachineSetups], Scale]:
    """Returns the shop, its setups in the caller's unit, and the scale that turns them into ticks."""
    jobs, machines = basics.jobs, basics.machines
    count = len(jobs) * (len(machines) + 1)
    what = f"{len(jobs):,} jobs on {len(machines):,} machines have {count:,} operations"
    limits.check("max_operations", count, what, ("problem", "jobs"))
    table = JobReader(basics, findings).read(jobs, basics.eligible, limits)
    findings.raise_faults()
    uses, eligible = table.uses, _with_their_machines(basics, table, findings)

    def users(machine: int) -> Users:
        return Users(
            families=[family_on(machines[machine], job.family, job.id) for job in jobs],
            may_use=uses[table.variant, machine] & eligible,
            origin=lambda job: (jobs[job].id, family_place(basics.problem, job)),
        )

    setups = basics.setups(users, limits, findings)
    scale = basics.scale([table.times], setups, findings)
    ready, pauses = scale.ticks(np.array(basics.unit_times)[..., 0]), pauses_in_ticks(basics.standstills, scale)
    shop = LineShop(
        **basics.shop_fields(scale, setups, findings),
        eligible=eligible,
        work=table.in_ticks(scale),
        machine_ready=ready[:, :-1].copy(),
        assembly_ready=ready[:, -1].copy(),
        pauses=pauses,
        stated_units=basics.units_in_ticks(scale, pauses, lambda _: 0),  # a job's variants have the speeds
    )
    return shop, setups, scale


def _with_their_machines(basics: ShopBasics, table: JobTable, findings: Findings) -> NDArray[np.bool_]:
    """Returns, by [job, factory], whether the job may be made there and finds all the machines that it uses."""
    eligible, names = basics.eligible.copy(), [*basics.machines, ASSEMBLY]
    lacks = np.array([[unit.id is None for unit in units] for units in basics.units])
    if not lacks.any():
        return eligible
    uses = np.pad(table.uses, ((0, 0), (0, 1)), constant_values=True)
    variant = np.broadcast_to(table.variant, eligible.shape)
    for factory, lacking in enumerate(lacks):
        eligible[:, factory] &= ~uses[variant[:, factory]][:, lacking].any(axis=1)
    for job in np.flatnonzero(~eligible.any(axis=1)).tolist():
        causes = (
            f"{name} has no {names[int((uses[variant[job, factory]] & lacks[factory]).argmax())]}"
            for name, factory in basics.factory_index.items()
            if basics.eligible[job, factory]
        )
        findings.fault(("problem", "jobs", job), f"no factory can make job {basics.jobs[job].id}: {listing(causes)}")
    findings.raise_faults()
    return eligible
