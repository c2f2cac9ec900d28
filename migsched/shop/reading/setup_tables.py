"""Checks one setup table, a matrix or rules, and gives its times for the families that a machine asks for."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import MAX_FAULTS, Findings, Place, counted, listing, suggestion
from migsched.model.fields import MAX_TIME, time_fault
from migsched.model.request import Job, Problem, SetupTable

ANY_FAMILY = "*"


@dataclass(frozen=True)
class Usage:
    """What one machine asks of a table, in the factories where it has that table."""

    machine: str
    table: int | None
    keys: list[str]  # the family of each of the machine's users
    users: list[int]  # those that may use it there
    counts: Counter[str]  # of them, per family, in order of first appearance
    states: dict[int, str | None]  # by slot: the family that the unit is set up for
    origin: Callable[[int], tuple[str, Place]]  # a user's job id, and where its family is or would be given
    state_places: list[Place]  # by slot
    shared: str = ""  # the family that stands in `keys` for all that the rules cannot tell apart

    @property
    def sources(self) -> list[str]:
        """Returns the families that a setup can start from: the jobs' own, then those that units are set up for."""
        return list(dict.fromkeys([*self.counts, *filter(None, self.states.values())]))


def _named_families(table: SetupTable, jobs: list[Job]) -> list[str]:
    if table.times is not None:
        return table.families if table.families is not None else [job.id for job in jobs]
    named = dict.fromkeys(name for rule in table.rules or [] for name in (rule.source, rule.to))
    return [name for name in named if name is not None and name != ANY_FAMILY]


def sharing_a_row(usages: list[Usage], tables: list[SetupTable]) -> list[Usage]:
    """Returns one machine's usages with one shared family for all that the rules cannot tell apart.

    Those are the families that have a single job, and that no rule or state names. Sharing keeps the matrix small.
    """
    used = [tables[usage.table] for usage in usages if usage.table is not None]
    if not all(map(_covers_any_pair, used)):
        return usages
    named = {name for table in used for name in _named_families(table, [])}
    named |= {state for usage in usages for state in usage.states.values() if state}
    alike = {family: None for family, count in Counter(usages[0].keys).items() if count == 1 and family not in named}
    if len(alike) < 2:
        return usages
    shared = next(iter(alike))
    keys = [shared if family in alike else family for family in usages[0].keys]
    return [replace(one, keys=keys, counts=Counter(keys[user] for user in one.users), shared=shared) for one in usages]


def _covers_any_pair(table: SetupTable) -> bool:
    has_wildcard = any(rule.source == rule.to == ANY_FAMILY for rule in table.rules or [])
    return table.times is None and (table.default is not None or has_wildcard)


def check_table(table: SetupTable, place: Place, users: list[Usage], problem: Problem, findings: Findings) -> None:
    jobs = problem.jobs
    has_rules = table.rules is not None or table.default is not None
    families = _named_families(table, jobs)
    if has_rules == (table.times is not None):
        findings.fault(place, "a setup table needs either times, or rules or a default, but not both kinds")
    elif has_rules:
        for name in ("families", "initial"):
            if getattr(table, name) is not None:
                findings.fault((*place, name), f"{name} belongs to a matrix of times, not to rules")
        used = dict.fromkeys(family for usage in users for family in (*usage.keys, *usage.sources))
        findings.warn_of_lookalikes([*families, *used], "family")
        if problem.now is None and (unused := [family for family in families if family not in used]):
            findings.warn(f"setup rules name families that no job has: {listing(unused)}")
    else:
        _check_matrix(table, place, families, findings)
        _check_job_families(families, users, findings)


def _check_matrix(table: SetupTable, place: Place, families: list[str], findings: Findings) -> None:
    times: NDArray[Any] = np.asarray(table.times)
    expected = counted(len(families), "job") if table.families is None else counted(len(families), "family", "families")
    findings.index(families, (*place, "families"), "family")
    if table.initial is not None and len(table.initial) != len(families):
        findings.fault((*place, "initial"), f"initial has {counted(len(table.initial), 'time')} for {expected}")
    if times.shape != (len(families), len(families)):
        findings.fault((*place, "times"), f"times has {times.shape[0]} x {times.shape[1]} cells for {expected}")
        return
    # A narrow type may not hold MAX_TIME, so such times are compared as float64.
    valid = (times >= 0) & (times <= (MAX_TIME if times.itemsize == 8 else np.float64(MAX_TIME)))
    valid |= times == np.inf
    np.fill_diagonal(valid, True)
    if not valid.all():
        for cell in np.flatnonzero(~valid)[:MAX_FAULTS].tolist():
            row, column = divmod(cell, len(families))
            detail = f"the setup from {families[row]} to {families[column]} {time_fault(times[row, column])}"
            findings.fault((*place, "times", row, column), detail)


def _check_job_families(families: list[str], users: list[Usage], findings: Findings) -> None:
    known = set(families)
    for usage in users:
        for family in [family for family in usage.counts if family not in known]:
            known.add(family)  # one fault for each family is enough
            job, place = usage.origin(next(user for user in usage.users if usage.keys[user] == family))
            subject = f"job {job} has no family, and its id" if family == job else f"job {job}: family {family}"
            detail = f"{subject} is not in the setup table of machine {usage.machine}{suggestion(family, families)}"
            findings.fault(place, detail)


def check_states(usage: Usage, problem: Problem, findings: Findings) -> None:
    """Checks that each unit is set up for a known family.

    With `now`, a family's jobs may all be done and gone, so only a matrix needs to know it.
    """
    tables = problem.setups or []
    is_matrix = usage.table is not None and tables[usage.table].times is not None
    if not any(usage.states.values()) or (problem.now is not None and not is_matrix):
        return
    if usage.table is None:
        findings.warn(f"machine {usage.machine} has no setups, so what it is set up for has no effect")
    known = set() if is_matrix else set(usage.keys)
    for table in tables if usage.table is None else [tables[usage.table]]:
        known.update(_named_families(table, problem.jobs))
    for slot, state in usage.states.items():
        if state is not None and state not in known:
            detail = f"machine {usage.machine} is set up for {state}, a family of no job or setup table of that machine"
            findings.fault(usage.state_places[slot], detail + suggestion(state, known))


def table_times(usage: Usage, problem: Problem, findings: Findings) -> tuple[NDArray[Any], NDArray[Any]]:
    """Returns the setup times between the usage's families, and from each of its units' states to each family.

    A forbidden changeover takes an infinite time.
    """
    if usage.table is None or problem.setups is None or not usage.counts:
        return np.zeros((1, 1)), np.zeros((len(usage.states), 1))
    table, place = problem.setups[usage.table], ("problem", "setups", usage.table)
    if table.times is None:
        times, initial = _from_rules(table, place, usage, findings)
    else:
        times, initial = _from_matrix(table, place, usage, problem.jobs, findings)
    position = {family: index for index, family in enumerate(usage.sources)}
    first = np.array([initial if state is None else times[position[state]] for state in usage.states.values()])
    return times[: len(usage.counts)], first


def _from_matrix(
    table: SetupTable, place: Place, usage: Usage, jobs: list[Job], findings: Findings
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Returns the matrix's times from the usage's sources to its families, and its initial setups."""
    position = {family: index for index, family in enumerate(_named_families(table, jobs))}
    columns = [position[family] for family in usage.counts]
    times = np.asarray(table.times)[[position[family] for family in usage.sources]]
    if columns != list(range(len(position))):
        times = times[:, columns]
    for index, (family, count) in enumerate(usage.counts.items()):
        own = float(times[index, index])
        is_time = 0 <= own <= MAX_TIME or own == np.inf
        if count > 1 and not is_time:
            detail = f"the setup from {family} to {family} {time_fault(own)}, since {count} jobs have that family"
            findings.fault((*place, "times", columns[index], columns[index]), detail)
        elif count == 1 and not (is_time and family in usage.states.values()):
            times[index, index] = 0
    return times, np.array(table.initial or [0] * len(position))[columns]


def _from_rules(table: SetupTable, place: Place, usage: Usage, findings: Findings) -> tuple[NDArray[Any], NDArray[Any]]:
    """Returns the rules' times from the usage's sources to its families, and their initial setups."""
    sources, size = usage.sources, len(usage.counts)
    rows: dict[str, int | slice] = {family: index for index, family in enumerate(sources)}
    columns = {family: rows[family] for family in usage.counts}
    rows[ANY_FAMILY] = columns[ANY_FAMILY] = slice(None)
    times = np.full((len(sources), size), np.nan if table.default is None else table.default, np.float64)
    initial, within = np.zeros(size), np.zeros(size)
    first_matches: dict[tuple[str | None, str], float] = {}
    for rule in table.rules or []:
        first_matches.setdefault((rule.source, rule.to), rule.time)
    for (source, target), time in reversed(first_matches.items()):  # so that earlier rules overwrite later ones
        if target not in columns:
            continue
        if source is None:
            initial[columns[target]] = time
        elif source == target != ANY_FAMILY:
            within[columns[target]] = time
        elif source in rows:
            times[rows[source], columns[target]] = time
    if usage.shared in usage.counts:
        within[rows[usage.shared]] = times[rows[usage.shared], rows[usage.shared]]
    np.fill_diagonal(times[:size], within)
    for cell in np.flatnonzero(np.isnan(times))[:MAX_FAULTS].tolist():
        pair = f"from {sources[cell // size]} to {sources[cell % size]} on machine {usage.machine}"
        findings.fault((*place, "rules"), f"no rule gives the setup {pair}, and the table has no default")
    return times, initial
