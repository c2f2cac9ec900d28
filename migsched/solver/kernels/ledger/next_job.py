"""Times one more job on a vector of machines, which it may skip and which may pause."""

from migsched.solver.kernels.jit import inline
from migsched.solver.kernels.ledger.job_data import ASSEMBLY_TIME, RELEASE, JobData, fact
from migsched.solver.kernels.ledger.pausing import (
    ASSEMBLY_OWN,
    MACHINES_OWN,
    PauseTables,
    elapsed_time,
    factory_time,
    from_machine_time,
    station_time,
    unmarked,
)
from migsched.solver.kernels.vectors import Vector, floor, largest, load, maximum, where_above, wide

Advanced = tuple[Vector, Vector, Vector, Vector]  # done and built; the release, and when the assembly has the part


@inline
def if_used(processing: Vector, then: Vector, otherwise: Vector) -> Vector:
    """Returns `then` for the machines that the job uses, and `otherwise` for those that it skips."""
    return where_above(processing, wide(-1), then, otherwise)


@inline
def advance(
    job_data: JobData, factory: int, variant: int, slot: int, free: Vector, setup: Vector, built: Vector
) -> Advanced:
    """Times a job after `setup`, on machines that are free at `free` and an assembly that is free at `built`."""
    processing = load(job_data.processing, variant, slot)
    release, assembly = fact(job_data, variant, RELEASE), fact(job_data, variant, ASSEMBLY_TIME)
    if job_data.pauses:
        return _with_pauses(job_data.pause_tables, factory, slot, processing, release, assembly, free, setup, built)
    done = maximum(free + setup, wide(release)) + processing
    if not job_data.skips:
        return done, maximum(built, done) + wide(assembly), wide(release), done
    part = if_used(processing, done, wide(release))
    return if_used(processing, done, free), maximum(built, part) + wide(assembly), wide(release), part


@inline
def end_of(job_data: JobData, factory: int, built: Vector) -> float:
    """Returns a job's end in elapsed time, from when it is built in each slot."""
    return elapsed_time(job_data.pause_tables, factory, largest(built)) if job_data.pauses else largest(built)


@inline
def _with_pauses(
    pause_tables: PauseTables,
    factory: int,
    slot: int,
    processing: Vector,
    release: float,
    assembly: float,
    free: Vector,
    setup: Vector,
    built: Vector,
) -> Advanced:
    """Does what `advance` does, and converts between the working times of the machines and the assembly."""
    released = own = wide(0)
    if release:
        released = wide(factory_time(pause_tables, factory, release))
        own = station_time(pause_tables, factory, MACHINES_OWN, slot, released)
    done = unmarked(maximum(free + setup, own) + processing, maximum(free, own))
    part = if_used(processing, maximum(from_machine_time(pause_tables, factory, slot, done), released), released)
    part = station_time(pause_tables, factory, ASSEMBLY_OWN, slot, part)
    start = maximum(built, part)
    return if_used(processing, done, free), unmarked(start + wide(assembly), start), floor(own), floor(part)
