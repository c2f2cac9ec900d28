"""Downtime and calendars, worked out by hand. 2027-01-04 is a Monday."""

import pytest

from migsched import solve
from migsched.shop.task import read_task
from migsched.solver import solve_task
from tests.evaluating import evaluated
from tests.shops import DAYS, job, request_for

FIRST_SETUP = {"rules": [{"from": None, "to": "*", "time": 4}], "default": 4}


def down(*pauses):
    return [{"from": start, "to": end} for start, end in pauses]


def bars(solution, lane=0, factory=0, edges=("start", "end")):
    chart = solution.gantt()["factories"][factory]
    return [tuple(bar[edge] for edge in edges) for bar in chart["lanes"][lane]["bars"]]


def ends_at(solution):
    return [one["end_at"][5:16] for one in solution.schedule()["jobs"]]


@pytest.mark.parametrize(
    ("pauses", "release", "setup", "processing"),
    [
        ([(6, 9)], 0, (0, 4), (4, 17)),
        ([(2, 5)], 0, (0, 7), (7, 17)),
        ([(4, 9)], 0, (0, 4), (9, 19)),
        ([(14, 20)], 0, (0, 4), (4, 14)),
        ([(0, 3)], 0, (3, 7), (7, 17)),
        ([(10, 30)], 20, (6, 10), (30, 40)),
        ([(10, 30)], 32, (8, 32), (32, 42)),
        ([(8, 12), (5, 9), (6, 7), (12, 13)], 0, (0, 4), (4, 22)),
    ],
    ids=[
        "work spans it", "a setup spans it", "between setup and work", "work ends as it begins", "from the start",
        "released inside it", "a late setup spans it", "overlapping, in any order",
    ],
)  # fmt: skip
def test_a_setup_of_4_and_work_of_10(pauses, release, setup, processing):
    factory = {"id": "F1", "machines": {"M1": {"down": down(*pauses)}}}
    solution = evaluated(
        request_for(job("A", [10], 2, release=release), factories=[factory], setups=[FIRST_SETUP]), "A"
    )
    assert bars(solution) == [setup, processing]
    assert bars(solution, lane=1) == [(processing[1], processing[1] + 2)]
    machine, assembly = solution.gantt()["factories"][0]["lanes"]
    assert (machine["utilization"], assembly["down"]) == (round(10 / solution.makespan, 6), [])
    assert solution.schedule()["setup_time"] == 4


@pytest.mark.parametrize(("processing", "end"), [(5, 5), (6, 9), (9, 9)])
def test_an_assembly_of_no_length_never_lies_inside_a_pause(processing, end):
    request = request_for(job("A", [processing], 0), factories=[{"id": "F1", "assembly_down": down((5, 9))}])
    assert bars(solve(request), lane=1) == [(end, end)]


def test_a_factorys_downtime_holds_for_all_its_lanes_beside_their_own():
    factory = {"id": "F1", "down": down((3, 5)), "assembly_down": down((5, 8), (90, 99))}
    solution = solve(request_for(job("A", [4], 2), factories=[factory]))
    assert (bars(solution), bars(solution, lane=1)) == ([(0, 6)], [(8, 10)])
    lanes = solution.gantt()["factories"][0]["lanes"]
    assert [lane["down"] for lane in lanes] == [[{"start": 3, "end": 5}], [{"start": 3, "end": 8}]]


def test_just_in_time_steps_back_over_a_pause():
    factory = {"id": "F1", "assembly_available_at": 50, "machines": {"M1": {"down": down((42, 60), (30, 33))}}}
    request = request_for(
        job("A", [10], 2), factories=[factory], setups=[FIRST_SETUP], options={"timing": "just_in_time"}
    )
    assert bars(solve(request)) == [(25, 29), (29, 42)]


def test_with_one_calendar_downtime_is_working_time():
    # Down from Monday 13:00 to Tuesday 07:00, of which two hours are in the shifts.
    calendar = {"start": "2027-01-04T06:00", "shifts": [{"days": DAYS, "from": "06:00", "to": "14:00"}]}
    factory = {"id": "F1", "down": down(("2027-01-04T13:00", "2027-01-05T07:00"))}
    solution = solve(request_for(job("A", [8], 1), factories=[factory], calendar=calendar, time_unit="hours"))
    assert (solution.makespan, ends_at(solution)) == (11, ["01-05T09:00"])
    assert solution.gantt()["factories"][0]["lanes"][0]["down"] == [
        {"start": 7, "end": 9, "start_at": "2027-01-04T13:00:00+00:00", "end_at": "2027-01-05T07:00:00+00:00"}
    ]


@pytest.mark.parametrize("own", [{}, {"calendar": {}}], ids=["working time", "elapsed time"])
def test_a_night_with_a_break_belongs_to_the_day_it_starts(own):
    # Monday's night has 450 minutes. B is made by 05:30, past the break, and assembled by 05:45. C gets the last
    # half hour and, since Tuesday is closed, three hours from Wednesday 22:00.
    night = {"days": DAYS[:5], "from": "22:00", "to": "06:00", "breaks": [{"from": "02:00", "to": "02:30"}]}
    calendar = {"start": "2027-01-04T22:00", "timezone": "Europe/Oslo", "shifts": [night], "closed": ["2027-01-05"]}
    request = request_for(*(job(name, [210], 15) for name in "ABC"), factories=[{"id": "F1", **own}], calendar=calendar)
    solution = evaluated(request, *"ABC")
    assert ends_at(solution) == ["01-05T01:45", "01-05T05:45", "01-07T01:15"]
    assert solution.makespan == (51 * 60 + 15 if own else 645)


def test_a_half_day_and_an_extra_saturday():
    # Thursday has 8 hours, Friday 4, and Saturday 2 + 2.5.
    saturday = {"from": "08:00", "to": "13:00", "breaks": [{"from": "10:00", "to": "10:30"}]}
    calendar = {
        "start": "2027-01-07T06:00",
        "shifts": [{"days": DAYS[:5], "from": "06:00", "to": "14:00"}],
        "exceptions": [
            {"date": "2027-01-09", "shifts": [saturday]},
            {"date": "2027-01-08", "shifts": [{"from": "06:00", "to": "10:00"}]},
        ],
    }
    jobs = job("A", [12], 0), job("B", [3], 0), job("C", [2], 0)
    solution = evaluated(request_for(*jobs, calendar=calendar, time_unit="hours"), *"ABC")
    assert ends_at(solution) == ["01-08T10:00", "01-09T11:30", "01-11T06:30"]


def test_two_zones_whose_clocks_change_on_different_dates():
    # Detroit's change on 14 March, and Oslo's on the 28th. Both work from 08:00 to 09:00, so one job ends each day.
    calendar = {
        "start": "2027-03-13T00:00",
        "timezone": "Europe/Oslo",
        "shifts": [{"days": DAYS, "from": "08:00", "to": "09:00"}],
    }
    factories = [
        {"id": "oslo", "frozen": list(range(16))},
        {"id": "detroit", "frozen": list(range(16, 32)), "calendar": {"timezone": "America/Detroit"}},
    ]
    jobs = (job(number, [1], 0, due="2027-03-13") for number in range(32))
    solution = solve(request_for(*jobs, factories=factories, calendar=calendar, time_unit="hours"))
    planned = solution.schedule()["jobs"]
    oslo, detroit = planned[:16], planned[16:]
    assert [there["end"] - here["end"] for here, there in zip(oslo, detroit, strict=True)] == [6] + [5] * 14 + [6]
    assert [(one["end"], one["end_at"]) for one in (*detroit[:2], *oslo[-2:])] == [
        (15, "2027-03-13T09:00:00-05:00"),
        (38, "2027-03-14T09:00:00-04:00"),
        (345, "2027-03-27T09:00:00+01:00"),
        (368, "2027-03-28T09:00:00+02:00"),
    ]
    assert (detroit[1]["due_at"], detroit[1]["tardiness"]) == ("2027-03-13T18:00:00-05:00", 14)
    assert solution.schedule()["end_at"] == "2027-03-28T15:00:00+02:00"
    assert [chart["timezone"] for chart in solution.gantt()["factories"]] == ["Europe/Oslo", "America/Detroit"]


def test_what_is_written_for_a_factory_is_on_its_clock():
    own = {"timezone": "Asia/Tokyo"}
    factory = {"id": "F1", "calendar": own, "available_at": "2027-01-04T10:00", "down": down(("2027-01-04T11:00", 3))}
    order = job("A", [2], 0, due="2027-01-04T01:00", at={"F1": {"release": "2027-01-04T10:30"}})
    solution = solve(
        request_for(order, factories=[factory], calendar={"start": "2027-01-04T00:00Z"}, time_unit="hours")
    )
    assert (bars(solution), solution.value) == ([(1.5, 4.5)], 3.5)


def test_a_factorys_own_dates_overrule_the_problems():
    day = {"from": "06:00", "to": "07:00"}
    calendar = {"start": "2027-01-04T00:00", "shifts": [{"days": DAYS[:2], **day}], "closed": ["2027-01-04"]}
    calendar["exceptions"] = [{"date": "2027-01-06", "shifts": [day]}]

    def ends(own):
        factories = [{"id": "F1", "calendar": own}]
        return ends_at(
            evaluated(request_for(job("A", [60], 0), job("B", [60], 0), factories=factories, calendar=calendar), *"AB")
        )

    assert ends({}) == ["01-05T07:00", "01-06T07:00"]
    assert ends({"exceptions": [{"date": "2027-01-04", "shifts": [day]}]}) == ["01-04T07:00", "01-05T07:00"]
    assert ends({"closed": ["2027-01-06"]}) == ["01-04T07:00", "01-05T07:00"]


@pytest.mark.parametrize(("opens", "closes"), [("06:00", "14:00"), ("06:20", "14:20"), ("06:40", "14:40")])
def test_rounding_never_spills_a_full_shift_into_the_next_day(opens, closes):
    calendar = {"shifts": [{"days": DAYS, "from": opens, "to": closes}]}
    factories = [{"id": "F1", "speed": 3, "calendar": calendar}]
    request = request_for(*(job(name, [8], 0) for name in "ABC"), factories=factories, time_unit="hours")
    request["problem"]["calendar"] = {"start": "2027-01-04T00:00"}
    assert ends_at(solve(request))[-1] == f"01-04T{closes}"


def test_a_calendar_is_laid_out_no_further_than_the_plan_needs():
    shifts = [{"days": DAYS, "from": "06:00", "to": "14:00"}]
    far = down(("2045-01-01", "2046-01-01"))
    factories = [{"id": "F1", "calendar": {"shifts": shifts}, "assembly_down": far}]
    jobs = (job(number, [100], 10, due="2050-01-01") for number in range(20))
    request = request_for(
        *jobs, factories=factories, calendar={"start": "2027-01-04T00:00"}, options={"max_iterations": 5}
    )
    task = read_task(request)
    solution = solve_task(task)
    assert len(solution.gantt()["factories"][0]["lanes"][1]["down"]) == 5
    assert max(len(lane._table.starts) for lane in task.shop.pauses[0].by_unit) < 30
