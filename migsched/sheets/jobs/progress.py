"""Applies the progress so far: finished work is left out, partly done work gets shorter, and running work stays."""

from collections import Counter
from copy import deepcopy
from datetime import timedelta

from migsched.model import routes
from migsched.model.faults import counted, listing, shorten
from migsched.sheets.context import Context
from migsched.sheets.jobs.cells import as_number
from migsched.sheets.jobs.imported import ImportedJobs, Json
from migsched.sheets.jobs.reports import ProgressReport
from migsched.sheets.sheet import key_of


def take_reports(reports: list[ProgressReport], imported: ImportedJobs, context: Context) -> list[str]:
    """Cuts the jobs down to the work that is left, removes those that have ended, and returns their ids.

    A sheet in which all have ended is a record, and is planned whole.
    """
    by_job: dict[str, list[ProgressReport]] = {}
    for report in reports:
        by_job.setdefault(key_of(report.job), []).append(report)
    states = {
        job["id"]: _JobProgress(job, by_job[key_of(job["id"])], imported, context)
        for job in imported.jobs
        if key_of(job["id"]) in by_job
    }
    gone = [name for name, state in states.items() if state.is_over]
    if reports and len(gone) == len(imported.jobs):
        context.doubt(reports[0].sheet, "all orders have ended, so they were all planned anew")
        return []
    running = Counter(machine for state in states.values() for machine in state.running_machines())
    for state in (state for state in states.values() if not state.is_over):
        state.apply(running)
    imported.jobs = [job for job in imported.jobs if job["id"] not in states or not states[job["id"]].is_over]
    if gone:
        context.doubt(reports[0].sheet, f"left out, since they have ended or are cancelled: {listing(gone)}")
    if imported.begun:
        note = f"only what is left is planned of {counted(len(imported.begun), 'order')}: {listing(imported.begun)}"
        context.findings.warn(f"{reports[0].sheet.title}: {note}")
    return gone


class _JobProgress:
    """Holds what the reports say of one job, with a copy of its route in which every operation has its `after`."""

    def __init__(self, job: Json, reports: list[ProgressReport], imported: ImportedJobs, context: Context) -> None:
        self._job = job
        self._imported = imported
        self._context = context
        self._sheet = reports[0].sheet
        self._route = [] if "processing" in job else deepcopy(imported.operations_of(job))
        if self._route and "assembly" in (owner := job if "operations" in job else imported.products[job["product"]]):
            last = {"id": routes.ASSEMBLY, "machine": routes.ASSEMBLY, "time": owner["assembly"]}
            self._route.append(last | {"after": [one["id"] for one in self._route]})
        for before, operation in zip([None, *self._route], self._route, strict=False):
            operation.setdefault("after", [before["id"]] if before else [])
        self._whole = [one for one in reports if one.operation is None]
        self._reports: dict[str, ProgressReport] = {}
        for report in reports:
            self._take(report)
        self._quantity = job.get("quantity")
        for report in (one for one in reports if one.is_share):
            self._quantity = self._quantity or 1
            report.quantity_done = report.quantity_done * self._quantity
            report.is_share = False
        self._over = {name for name, one in self._reports.items() if one.is_over(self._quantity)}
        for report in (report for report in reports if report.next_operation):
            self._over |= self._before(self._named(report, report.next_operation))
        is_route_over = bool(self._route) and len(self._over) == len(self._route)
        self.is_over = is_route_over or any(one.is_over(self._quantity) for one in self._whole) or self._quantity == 0

    def running_machines(self) -> list[str]:
        return [one.get("machine", "") for one in self._running()]

    def apply(self, running: Counter[str]) -> None:
        """Rewrites the job to what is left of it. `running` counts all jobs' running operations, by machine.

        Work without a start is only held to be running if nothing else claims its order or its machine.
        """
        job = self._job
        made = max((one.quantity_done for one in self._whole), default=0)
        every = self._running()
        held = [
            one
            for one in every
            if "machine" in one
            and (self._reports[one["id"]].started or (len(every) == 1 and running[one["machine"]] == 1))
        ]
        partial = [one for one in self._route if one["id"] not in self._over and self._has_progress(one["id"])]
        if made and "product" in job and not (self._over or held or partial):
            job["quantity"] = as_number((self._quantity or 1) - made)
        elif made and "processing" in job:
            share = self._share_left(self._whole[0], made)
            job["processing"] = [time and as_number(time * share) for time in job["processing"]]
            job["assembly"] = as_number(job["assembly"] * share)
        elif made or self._over or held or partial:
            self._rewrite_route(held, made)
        else:
            return
        self._imported.begun.append(job["id"])

    def _rewrite_route(self, held: list[Json], made: float) -> None:
        """Gives the job its own route of the unfinished operations, of which those in `held` are running.

        `made` is the number of pieces that are done of the whole order.
        """
        actual = {}
        for operation in (one for one in self._route if one["id"] not in self._over):
            report = self._reports.get(operation["id"]) or next(iter(self._whole), None)
            done = max(made, report.quantity_done if report else 0)
            remaining = report.remaining if report and report.operation else None
            if report and operation in held:
                fields = {"from": report.started.isoformat() if report.started else 0, "remaining": remaining}
                fields["quantity_done"] = as_number(done) if done and self._quantity else None
                actual[operation["id"]] = {name: value for name, value in fields.items() if value is not None}
            elif report and (done or remaining is not None):
                _shorten(operation, self._share_left(report, done) if remaining is None else 0, remaining)
        if any(self._before(name) - self._over for name in self._over):
            note = f"job {self._job['id']} has finished work after work that is not, which is still planned"
            self._context.doubt(self._sheet, note)
        for operation in (one for one in self._route if one["id"] in self._over):
            self._leave_out(operation)
        self._job.pop("assembly", None)
        self._job["operations"] = [one for one in self._route if one["id"] not in self._over]
        if "assembly" in self._imported.products.get(self._job.get("product", ""), {}):
            product = self._imported.products[self._job.pop("product")]
            self._job |= {"family": product["family"]} if "family" in product and "family" not in self._job else {}
        if actual:
            self._job["actual"] = {"processing": actual}

    def _leave_out(self, operation: Json) -> None:
        """Takes a finished operation out of the others' `after`.

        What waited for it then waits for what it waited for, and for the rest of its wait if its end is known.
        """
        report = self._reports.get(operation["id"])
        for later in (one for one in self._route if operation["id"] in one["after"]):
            others = [name for name in later["after"] if name != operation["id"]]
            later["after"] = list(dict.fromkeys(others + operation["after"]))
            if "wait" in operation and later["id"] not in self._over and later not in self._running():
                if report and report.ended:
                    ready = report.ended + timedelta(**{self._context.unit: operation["wait"]})
                    later["release"] = max(ready.isoformat(), str(later.get("release", "")))
                else:
                    self._context.doubt(self._sheet, "finished work without an end is taken to have had its wait")

    def _take(self, report: ProgressReport) -> None:
        name = report.operation and self._named(report, report.operation)
        if name and (earlier := self._reports.setdefault(name, report)) is not report:
            earlier.add(report)

    def _named(self, report: ProgressReport, name: str) -> str:
        """Returns the id of the operation that a report names: by that id, or by its machine or description.

        It is a fault unless exactly one operation fits.
        """
        found = [one for one in self._route if key_of(one["id"]) == key_of(name)]
        found = found or [one for one in self._route if key_of(name) in map(key_of, _other_names(one))]
        if len(found) != 1:
            known = listing(one["id"] for one in self._route)
            detail = f"job {report.job} has no single operation {shorten(name)}; it has {known or 'no route'}"
            report.sheet.fault(self._context.findings, detail, report.row)
        return str(found[0]["id"]) if found else ""

    def _before(self, name: str) -> set[str]:
        """Returns the ids of all operations that this one waits for, directly or by way of others."""
        after = {one["id"]: one["after"] for one in self._route}
        found = set[str]()
        left = [name]
        while left:
            new = set(after.get(left.pop(), [])) - found
            found, left = found | new, left + list(new)
        return found

    def _running(self) -> list[Json]:
        reported = ((one, self._reports.get(one["id"])) for one in self._route if one["id"] not in self._over)
        running = [one for one, its in reported if its and (its.started or its.is_running) and not its.ended]
        # To run an operation would imply that those before it have ended. So while one of those runs, it waits.
        return [one for one in running if not any(other["id"] in self._before(one["id"]) for other in running)]

    def _has_progress(self, name: str) -> bool:
        return name in self._reports and (
            self._reports[name].quantity_done > 0 or self._reports[name].remaining is not None
        )

    def _share_left(self, report: ProgressReport, done: float) -> float:
        if not self._quantity:
            detail = f"job {report.job} has pieces that are done, but no quantity; set columns to HEADER=quantity"
            report.sheet.fault(self._context.findings, detail, report.row)
        return float(1 - done / self._quantity) if self._quantity else 1


def _shorten(operation: Json, share: float, remaining: float | None) -> None:
    """Scales an operation's times to the share that is left. A `remaining` time replaces its `time`."""
    for times in operation["one_of"].values() if "one_of" in operation else [operation]:
        times |= {name: round(times[name] * share, 6) for name in ("time", "per_piece") if name in times}
        times |= {} if remaining is None else {"time": remaining}


def _other_names(operation: Json) -> list[str]:
    return [*(operation.get("one_of") or [operation["machine"]]), *operation.get("metadata", {}).values()]
