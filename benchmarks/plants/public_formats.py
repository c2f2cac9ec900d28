"""Each reader here turns the text of a public instance into a request. convert.py says where the sets are published.

The order of jobs and machines is that of the measured requests, since a seeded search depends on it.
"""

import re
from typing import Any

from benchmarks.running import Request

_ROUTED_SECONDS = 10


class BadFile(ValueError):
    """A file does not hold what its format says. The message gives the cause."""


class _Words:
    """This hands out a text's words in order. Its callers say what they expect, so that an error can name it."""

    def __init__(self, text: str) -> None:
        self._words = [(number, word) for number, line in enumerate(text.splitlines(), 1) for word in line.split()]
        self._words.reverse()
        self._line = 0

    def __bool__(self) -> bool:
        return bool(self._words)

    def fault(self, cause: str) -> BadFile:
        """Returns an error about the line of the word last taken."""
        return BadFile(f"line {self._line}: {cause}")

    def word(self, what: str) -> str:
        if not self._words:
            raise BadFile(f"the file ends where {what} should be")
        self._line, word = self._words.pop()
        return word

    def number(self, what: str, least: int = 0, most: int | None = None) -> int:
        word = self.word(what)
        if not re.fullmatch(r"-?[0-9]{1,18}", word):
            raise self.fault(f"{what} must be a whole number, not {word[:20]!r}")
        number = int(word)
        if number < least or (most is not None and number > most):
            allowed = f"at least {least}" if most is None else f"from {least} to {most}"
            raise self.fault(f"{what} must be {allowed}, not {number}")
        return number

    def count(self, things: str) -> int:
        return self.number(f"the number of {things}", least=1)

    def row(self, length: int, what: str) -> list[int]:
        return [self.number(what) for _ in range(length)]

    def table(self, rows: int, columns: int, what: str) -> list[list[int]]:
        """Takes rows that each end with a line, which tells swapped sizes and other formats from the right one."""
        table = []
        for _ in range(rows):
            table.append(self.row(columns, what))
            self.end_line()
        return table

    def expect(self, label: str) -> None:
        for wanted in label.split():
            if (word := self.word(repr(label))) != wanted:
                raise self.fault(f"expected {label!r}, not {word[:20]!r}")

    def skip_past(self, label: str) -> None:
        first, _, rest = label.partition(" ")
        while self.word(repr(label)) != first:
            pass
        self.expect(rest)

    def skip_line(self) -> None:
        while self._line_goes_on():
            self._words.pop()

    def end_line(self) -> None:
        if self._line_goes_on():
            raise self.fault("the line does not end where the file's sizes say")

    def end(self) -> None:
        if self._words:
            word = self.word("more")
            raise self.fault(f"the instance is complete, but the file goes on with {word[:20]!r}")

    def _line_goes_on(self) -> bool:
        return bool(self._words) and self._words[-1][0] == self._line


def wt_sds(text: str) -> Request:
    """Reads Cicirello's labelled lists. A setup is a line of from, to and time, where -1 is the machine's start."""
    words = _Words(text)
    words.expect("Problem Instance:")
    words.skip_line()
    words.expect("Problem Size:")
    size = words.count("jobs")
    words.skip_past("Process Times:")
    times = words.row(size, "a processing time")
    words.expect("Weights:")
    weights = words.row(size, "a weight")
    words.expect("Duedates:")
    dues = words.row(size, "a due date")
    words.expect("Setup Times:")
    setups = {(job, job): 0 for job in range(size)}
    for _ in range(size * size):
        pair = words.number("a setup's first job", -1, size - 1), words.number("a setup's second job", 0, size - 1)
        if pair in setups:
            raise words.fault(f"the setup from {pair[0]} to {pair[1]} is repeated, or within one job")
        setups[pair] = words.number("a setup time")
    words.expect("End Problem Specification")
    words.end()
    initial, *matrix = ([setups[before, after] for after in range(size)] for before in range(-1, size))
    return _lines("tardiness", 1, _weighted_jobs(times, weights, dues), setups=[{"initial": initial, "times": matrix}])


def parallel_wt(text: str, size: int, machines: int) -> list[Request]:
    """Reads all instances of an OR-Library file, each of which is `size` times, then weights, then due dates.

    Each machine becomes a factory. As in Pessoa et al., the due dates are divided by their number, and rounded down.
    """
    words = _Words(text)
    requests: list[Request] = []
    while words or not requests:
        times, weights, dues = (
            words.row(size, f"{what} of instance {len(requests) + 1}")
            for what in ("a processing time", "a weight", "a due date")
        )
        words.end_line()
        jobs = _weighted_jobs(times, weights, [due // machines for due in dues])
        requests.append(_lines("tardiness", machines, jobs))
    return requests


def customer_orders(text: str) -> Request:
    """Reads the numbers of machines and of orders, and then each order's times. An order ends with its last part."""
    words = _Words(text)
    machines, size = words.count("machines"), words.count("orders")
    times = words.table(size, machines, "a processing time")
    words.end()
    return _lines("flow_time", 1, [_job(number, row) for number, row in enumerate(times)])


def vallada(text: str) -> Request:
    """Reads two lines of sizes, each job's pairs of machine and time, and after SSD each machine's setup matrix.

    Each machine becomes a factory. A machine's first job has no setup.
    """
    words = _Words(text)
    size, machines = words.count("jobs"), words.count("machines")
    words.skip_line()
    words.expect(str(machines))
    jobs = []
    for number in range(size):
        times = []
        for machine in range(machines):
            words.expect(str(machine))
            times.append(words.number("a processing time"))
        elsewhere = {f"F{factory}": {"processing": [time]} for factory, time in enumerate(times[1:], 2)}
        jobs.append(_job(number, times[:1], at=elsewhere))
    words.expect("SSD")
    setups = []
    for machine in range(machines):
        words.expect(f"M{machine}")
        setups.append({"factories": [f"F{machine + 1}"], "times": words.table(size, size, "a setup time")})
    words.end()
    return _lines("makespan", machines, jobs, setups=setups)


def fjs(text: str) -> Request:
    """Reads a line of sizes, and for each job a line that counts its operations and lists the choices of each.

    The choices are counted too, and are pairs of machine and time. Files number their machines from 1 or from 0, and
    the request does so from 0. It leaves out the machines that nothing uses, which some of Brandimarte's files declare.
    """
    words = _Words(text)
    size, machines = words.count("jobs"), words.count("machines")
    words.skip_line()
    routes = []
    for _ in range(size):
        routes.append([_choices(words, machines) for _ in range(words.count("operations"))])
        words.end_line()
    words.end()
    used = {machine for route in routes for choices in route for machine in choices}
    if {0, machines} <= used:
        raise BadFile(f"there are {machines} machines, but they are numbered from 0 to {machines}")
    names = {machine: f"M{machine if 0 in used else machine - 1}" for machine in used}
    jobs, first = [], 0
    for job, route in enumerate(routes):
        operations = [
            {
                "id": str(number),
                "one_of": {names[machine]: time for machine, time in choices.items()},
                "after": [str(number - 1)] if number > first else [],
            }
            for number, choices in enumerate(route, first)
        ]
        jobs.append({"id": f"J{job}", "operations": operations})
        first += len(route)
    return _routed("makespan", {"factories": 1, "machines": sorted(names.values()), "jobs": jobs})


def hfsp(text: str) -> Request:
    """Reads the numbers of jobs and of stages, each stage's number of machines, and each job's times."""
    words = _Words(text)
    size, stages = words.count("jobs"), words.count("stages")
    units = {f"M{stage + 1}": {"units": words.count("a stage's machines")} for stage in range(stages)}
    shop = _flow_shop(words, size, stages)
    words.end()
    return _routed("makespan", shop | {"factories": [{"id": "F1", "machines": units}]})


def dpfsp(text: str) -> Request:
    """Reads the numbers of jobs, of machines and of factories, and each job's times."""
    words = _Words(text)
    size, machines, factories = words.count("jobs"), words.count("machines"), words.count("factories")
    shop = _flow_shop(words, size, machines)
    words.end()
    return _routed("makespan", shop | {"factories": factories})


def sdst_pfsp(text: str) -> Request:
    """Reads the numbers of jobs and of machines, each job's times, and each machine's setup matrix."""
    words = _Words(text)
    size, machines = words.count("jobs"), words.count("machines")
    shop = _flow_shop(words, size, machines)
    setups = [{"machines": [name], "times": words.table(size, size, "a setup time")} for name in shop["machines"]]
    words.end()
    return _routed("makespan", shop | {"setups": setups})


def tt_pfsp(text: str) -> Request:
    """Reads the numbers of jobs and of machines, the due dates, and each job's times."""
    words = _Words(text)
    size, machines = words.count("jobs"), words.count("machines")
    [dues] = words.table(1, size, "a due date")
    shop = _flow_shop(words, size, machines)
    words.end()
    for job, due in zip(shop["jobs"], dues, strict=True):
        job["due"] = due
    return _routed("tardiness", shop)


def _choices(words: _Words, machines: int) -> dict[int, int]:
    choices: dict[int, int] = {}
    for _ in range(words.count("an operation's machines")):
        machine = words.number("a machine", most=machines)
        if machine in choices:
            raise words.fault(f"an operation names machine {machine} twice")
        choices[machine] = words.number("a processing time")
    return choices


def _flow_shop(words: _Words, size: int, machines: int) -> Request:
    """Takes the jobs' times, and returns a problem in which each machine may have its own order of jobs."""
    times, names = words.table(size, machines, "a processing time"), _machine_names(machines)
    routes = [[{"machine": name, "time": time} for name, time in zip(names, row, strict=True)] for row in times]
    jobs = [{"id": str(number), "operations": route} for number, route in enumerate(routes)]
    return {"factories": 1, "machines": names, "jobs": jobs}


def _machine_names(machines: int) -> list[str]:
    return [f"M{number + 1}" for number in range(machines)]


def _job(number: int, times: list[int], **fields: Any) -> Request:
    return {"id": str(number), "processing": times, "assembly": 0, **fields}


def _weighted_jobs(times: list[int], weights: list[int], dues: list[int]) -> list[Request]:
    return [_job(number, [time], due=dues[number], weight=weights[number]) for number, time in enumerate(times)]


def _lines(goal: str, factories: int, jobs: list[Request], **fields: Any) -> Request:
    problem = {"factories": factories, "machines": _machine_names(len(jobs[0]["processing"])), "jobs": jobs, **fields}
    return {"problem": problem, "options": {"objective": [goal]}}


def _routed(goal: str, problem: Request) -> Request:
    return {"problem": problem, "options": {"objective": [goal], "time_limit_seconds": _ROUTED_SECONDS}}
