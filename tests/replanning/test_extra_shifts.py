"""Extra shifts add to a day's hours, and leave every other day and site as it was."""

import pytest

from migsched import InvalidRequest
from tests.replanning.checks import WEEK, ends, planned, replanned
from tests.shops import job

NOW = "2027-01-04T08:00"
HALF_DAY = {"date": "2027-01-07", "shifts": [{"from": "08:00", "to": "12:00"}]}
SATURDAY = {"date": "2027-01-09", "from": "08:00", "to": "12:00"}
MORNINGS = {"shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "08:00", "to": "12:00"}]}


def week(north=None):
    """The week has 36 hours, and each site has 40 hours of work. So without an extra shift both end on Monday noon."""
    jobs = [job(name, [2400], 0, factories=[name]) for name in ("north", "south")]
    factories = [{"id": "north", **(north or {})}, {"id": "south"}]
    return planned(*jobs, factories=factories, calendar=WEEK | {"exceptions": [HALF_DAY]})


@pytest.mark.parametrize(
    ("shifts", "north", "south"),
    [
        ([SATURDAY], "09T12:00", "09T12:00"),
        ([SATURDAY | {"factory": "north"}], "09T12:00", "11T12:00"),
        ([SATURDAY | {"factory": "north", "machine": "M1"}], "11T08:00", "11T12:00"),  # the assembly is closed
        ([{"date": "2027-01-05", "from": "16:00", "to": "18:00"}], "11T10:00", "11T10:00"),
        ([{"date": "2027-01-05", "from": "15:00", "to": "17:00"}], "11T11:00", "11T11:00"),
        ([{"date": "2027-01-07", "from": "22:00", "to": "01:00"}], "11T09:00", "11T09:00"),
        ([SATURDAY | {"to": "09:00"}, SATURDAY | {"from": "10:00", "factory": "south"}], "11T11:00", "11T09:00"),
    ],
)
def test_the_hours_are_added_where_they_are_meant(shifts, north, south):
    request, new = replanned(*week(), NOW, extra_shifts=shifts)
    ended = ends(new)
    assert ended["south"] == f"2027-01-{south}"
    assert ended["north"] in (f"2027-01-{north}", *["2027-01-09T12:00"] * ("machine" in shifts[0]))
    assert ends(replanned(request, new, NOW, extra_shifts=shifts)[1]) == ended  # the news may come twice


def test_a_closed_day_opens_for_just_those_hours():
    old = planned(job("A", [660], 0), calendar=WEEK | {"closed": [{"from": "2027-01-05", "to": "2027-01-06"}]})
    _, new = replanned(*old, NOW, extra_shifts=[{"date": "2027-01-05", "from": "10:00", "to": "12:00"}])
    assert (ends(new), new.warnings) == ({"A": "2027-01-07T09:00"}, [])


def test_a_machine_with_hours_of_its_own_keeps_them_and_is_named():
    old = week({"machines": {"M1": {"calendar": MORNINGS}}})
    late = {"date": "2027-01-05", "from": "16:00", "to": "20:00"}
    request, new = replanned(*old, NOW, extra_shifts=[late])
    assert ends(new) == {"north": "2027-01-15T12:00", "south": "2027-01-08T16:00"}
    assert "need an extra shift each: M1 in north" in new.warnings[0]
    _, new = replanned(request, new, NOW, extra_shifts=[late | {"factory": "north", "machine": "M1"}])
    assert ends(new)["north"] == "2027-01-14T12:00"


def test_a_machine_that_has_had_an_extra_shift_still_gets_its_sites():
    hour = {"factory": "north", "date": "2027-01-05", "from": "16:00", "to": "17:00"}
    first = replanned(*week(), NOW, extra_shifts=[hour | {"machine": "M1"}])
    _, new = replanned(*first, NOW, extra_shifts=[hour | {"date": "2027-01-06"}])
    assert ends(new)["north"] == "2027-01-11T10:00"


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"factory": "nort"}, "/factory"),
        ({"machine": "M1"}, "/factory"),
        ({"factory": "north", "machine": "M2"}, "/machine"),
        ({"breaks": [{"from": "13:00", "to": "14:00"}]}, ""),
    ],
)
def test_a_fault_names_its_place(fields, pointer):
    with pytest.raises(InvalidRequest) as refused:
        replanned(*week(), NOW, extra_shifts=[SATURDAY | fields])
    assert [fault.pointer for fault in refused.value.faults] == [f"/extra_shifts/0{pointer}"]


def test_it_needs_a_calendar():
    with pytest.raises(InvalidRequest, match="needs a calendar"):
        replanned(*planned(job("A")), 0, extra_shifts=[SATURDAY])
