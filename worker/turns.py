"""Makes a live plan's re-plan start from the revision that is current when its turn comes.

Another revision may have been current when the news was accepted.
"""

from app.store.back import Attempt, AttemptReport, BackStore
from app.store.renewing import replan_submission
from migsched.model.faults import InvalidRequest, shorten
from migsched.model.limits import Limits

_LONGEST_ERROR = 2000  # characters, since the status shows it


def prepared(store: BackStore, attempt: Attempt) -> Attempt | AttemptReport:
    """Returns the attempt to solve, after making its request anew if its live plan has moved on.

    If it cannot be solved here, this returns the report that ends it or hands it back.
    """
    record = attempt.record
    again = AttemptReport({})  # without a status, so the solve goes back to the queue
    if "for_plan" not in record or (current := store.current_solve(record["for_plan"])) == record.get("parent"):
        return attempt
    if not (inputs := current and store.parent_and_news(attempt, current)):
        has_moved_on = store.current_solve(record["for_plan"]) != current
        return again if has_moved_on else AttemptReport.failure("the plan's current solve is no longer in the store")
    try:
        submission = replan_submission(*inputs, Limits.model_validate_json(record["limits"]), is_live=True)
    except InvalidRequest as error:
        return AttemptReport.failure(shorten(f"the news does not fit the plan as it now is: {error}", _LONGEST_ERROR))
    # With another engine than it was claimed for, it must wait for a worker that has compiled that.
    if not store.prepare(attempt, submission) or submission.fields["engines"] != record.get("engines"):
        return again
    return Attempt(attempt.solve_id, attempt.token, record | submission.fields | {"spent": "0"})
