"""Working time to timestamps. 2027-01-04 is a Monday; Oslo's clocks change on 28 March and 31 October."""

import copy
import csv
import io
import pickle
import random
import tracemalloc
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from migsched import InvalidRequest, solve
from migsched.exports.catalogue import EXPORTS, ExportOptions
from migsched.exports.tables import schedule_csv
from migsched.model.limits import Limits
from migsched.model.request import Calendar
from migsched.shop.clock.calendar import WorkCalendar
from migsched.shop.task import read_task
from tests.shops import job, request_for

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def calendar(start, *shifts, days=DAYS, closed=(), unit="hours"):
    hours = [{"days": days, "from": opens, "to": closes} for opens, closes in shifts] or None
    return WorkCalendar(Calendar(start=start, timezone="Europe/Oslo", shifts=hours, closed=list(closed)), unit)


@pytest.mark.parametrize(
    ("work", "span", "expected"),
    [
        (calendar("2027-01-04T06:00", ("06:00", "14:00")), (0, 8), ("01-04T06:00:00+01:00", "01-04T14:00:00+01:00")),
        (calendar("2027-01-04T06:00", ("06:00", "14:00")), (8, 9), ("01-05T06:00:00+01:00", "01-05T07:00:00+01:00")),
        (calendar("2027-01-04T06:00", ("06:00", "14:00")), (8, 8), ("01-04T14:00:00+01:00", "01-04T14:00:00+01:00")),
        (calendar("2027-01-04T15:00", ("06:00", "14:00")), (0, 0), ("01-05T06:00:00+01:00", "01-05T06:00:00+01:00")),
        (calendar("2027-01-05T02:00", ("22:00", "06:00")), (0, 5), ("01-05T02:00:00+01:00", "01-05T23:00:00+01:00")),
        (
            calendar("2027-01-04T00:00", ("06:00", "14:00"), ("12:00", "20:00"), ("07:00", "08:00")),
            (13, 15),
            ("01-04T19:00:00+01:00", "01-05T07:00:00+01:00"),
        ),
        (
            calendar("2027-01-07T06:00", ("06:00", "14:00"), days=DAYS[:5], closed=["2027-01-08"]),
            (7, 9),
            ("01-07T13:00:00+01:00", "01-11T07:00:00+01:00"),
        ),
        (calendar("2027-03-27T22:00", ("22:00", "06:00")), (0, 7), ("03-27T22:00:00+01:00", "03-28T06:00:00+02:00")),
        (calendar("2027-10-30T22:00", ("22:00", "06:00")), (5, 9), ("10-31T02:00:00+01:00", "10-31T06:00:00+01:00")),
        (calendar("2027-03-28T00:00", ("02:30", "04:00")), (0, 1), ("03-28T03:00:00+02:00", "03-28T04:00:00+02:00")),
        (calendar("2027-03-27T12:00"), (0, 24), ("03-27T12:00:00+01:00", "03-28T13:00:00+02:00")),
        (
            calendar("2027-01-04T06:00", ("06:00", "07:00")),
            (0.333333, 1.000002),
            ("01-04T06:20:00+01:00", "01-04T07:00:00+01:00"),
        ),
    ],
    ids=[
        "ends with the shift", "starts with the next", "no length", "start off shift", "night shift", "overlap",
        "closed day and weekend", "spring", "autumn", "a skipped opening", "round the clock", "thirds of an hour",
    ],
)  # fmt: skip
def test_spans(work, span, expected):
    assert work.span(*span) == tuple(f"2027-{stamp}" for stamp in expected)


@pytest.mark.parametrize("seed", range(20))
def test_against_a_walk_by_quarter_hours(seed):
    draw = random.Random(seed)
    hours = [(draw.randrange(4, 24), draw.choice([0, 1, *range(4, 24)])) for _ in range(draw.randint(1, 3))]
    days, start = (
        draw.sample(DAYS, 4),
        datetime(2027, *draw.choice([(3, 25), (10, 28)]), draw.randrange(24), tzinfo=UTC),
    )
    work = calendar(start, *((f"{opens}:00", f"{closes}:00") for opens, closes in hours), days=days)

    def is_working(moment):
        local = moment.astimezone(ZoneInfo("Europe/Oslo"))
        return any(
            DAYS[local.weekday() - back] in days and opens <= local.hour + 24 * back < closes + 24 * (closes <= opens)
            for opens, closes in hours
            for back in (0, 1)
        )

    worked, quarter = 0, timedelta(minutes=15)
    for moment in (start + step * quarter for step in range(4 * 24 * 8)):
        assert work.working_time(moment) == worked
        if is_working(moment):
            assert [datetime.fromisoformat(stamp) for stamp in work.span(worked, worked + 0.25)] == [
                moment,
                moment + quarter,
            ]
            worked += 0.25
    assert worked > 0


def test_a_release_off_shift_waits_for_the_next_one():
    shifts = [{"days": DAYS, "from": "06:00", "to": "14:00"}]
    request = request_for(
        job("A", [60], 30, release="2027-01-04T20:00"), calendar={"start": "2027-01-04T06:00-05:00", "shifts": shifts}
    )
    solution = solve(request)
    (planned,) = solution.schedule()["jobs"]
    assert (planned["start"], planned["start_at"]) == (480, "2027-01-05T06:00:00-05:00")
    assert planned["end_at"] == solution.schedule()["end_at"] == "2027-01-05T07:30:00-05:00"
    assert [(period["start"], period["end"]) for period in solution.gantt()["working_periods"]] == [
        (0, 480),
        (480, 570),
    ]


def test_work_beyond_the_calendars_reach_has_no_stamp():
    assert calendar("2027-01-04T06:00").span(0, 10**12) == ("2027-01-04T06:00:00+01:00", None)


def minutes(first, length):
    return {"from": "{}:{:02}".format(*divmod(first, 60)), "to": "{}:{:02}".format(*divmod(first + length, 60))}


EVERY_OTHER_MINUTE = [
    {"days": DAYS, **minutes(opens, 39), "breaks": [minutes(opens + at, 1) for at in range(1, 38, 2)]}
    for opens in range(0, 24 * 60, 40)
]


def test_a_far_date_in_a_calendar_of_many_breaks_takes_little_memory():
    tracemalloc.start()
    work = WorkCalendar(Calendar(start="2027-01-04T00:00", shifts=EVERY_OTHER_MINUTE), "minutes")
    worked = work.working_time(datetime(2056, 1, 1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (worked, peak < 20 * 2**20) == (720 * (date(2056, 1, 1) - date(2027, 1, 4)).days, True)
    assert work.span(worked, worked + 1) == ("2056-01-01T00:00:00+00:00", "2056-01-01T00:01:00+00:00")


def test_a_shared_calendar_counts_under_the_limit_on_pauses():
    shared = {"start": "2027-01-04T00:00", "shifts": EVERY_OTHER_MINUTE}
    assert read_task(request_for(job("A", due="2056-01-01"), calendar=shared), Limits()).warnings == []
    with pytest.raises(InvalidRequest, match="MIGSCHED_MAX_PAUSES") as refused:
        read_task(request_for(job("A", release=10**7), calendar=shared), Limits())
    assert refused.value.faults[0].pointer == "/problem/calendar"


@pytest.mark.parametrize("site", [{}, {"calendar": {"timezone": "Asia/Tokyo"}}, {"machines": {"M1": {"units": 2}}}])
def test_a_solution_that_has_been_read_can_be_pickled_and_copied(site):
    shared = {
        "start": "2027-01-04T00:00",
        "timezone": "Europe/Oslo",
        "shifts": [{"days": DAYS, "from": "6:00", "to": "14:00"}],
    }
    solution = solve(request_for(job("A", due="2027-01-05"), factories=[{"id": "F1", **site}], calendar=shared))
    answers = solution.schedule(), solution.gantt()
    for other in (pickle.loads(pickle.dumps(solution)), copy.deepcopy(solution)):
        assert (other.schedule(), other.gantt()) == answers


@pytest.mark.parametrize("fields", [{}, {"sequencing": "per_machine"}, {"setups": [{"default": 5}]}])
@pytest.mark.parametrize(
    "dates", [["2026-12-30", "2026-11-01", "2026-12-01T10:00"], ["2027-01-03", "2027-01-01", "2027-01-02"]]
)
def test_of_equal_orders_that_are_overdue_the_oldest_goes_first_and_every_export_has_its_date(fields, dates):
    calendar = {"start": "2027-01-04T08:00", "shifts": [{"days": ["mon", "tue"], "from": "08:00", "to": "16:00"}]}
    solution = solve(request_for(*(job(due, [200], 20, due=due) for due in dates), calendar=calendar, **fields))
    assert solution.schedule()["factories"][0]["sequence"] == sorted(dates)
    assert all(one["given_due"].startswith(one["id"]) for one in solution.schedule()["jobs"])
    rows = list(csv.DictReader(io.StringIO(schedule_csv(solution).decode("utf-8-sig"))))
    assert all(row["given_due"].startswith(row["job"]) and row["due_at"] < "2027-01-04T08" for row in rows)
    workbook = openpyxl.load_workbook(io.BytesIO(EXPORTS["schedule.xlsx"].write(solution, ExportOptions())))
    for sheet in (workbook[name] for name in ("Orders", "F1", "F1 M1")):
        rows = [[cell.isoformat()[:10] if isinstance(cell, datetime) else cell for cell in row] for row in sheet.values]
        assert all(any(due in row and row.count(due[:10]) > (len(due) == 10) for row in rows) for due in dates)
