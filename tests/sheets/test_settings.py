"""What people type around a sheet is read whole, or refused; and the questions that they are asked."""

import calendar
import random

import pytest

from migsched import InvalidRequest, solve
from migsched.model.limits import Limits
from migsched.sheets.importing import preview
from tests.seeds import ALL_SEEDS
from tests.sheets.uploads import doubts, from_tabs, imported, previewed, tabs_upload, times_of

JOBS = "id,saw,assembly\nA,30,10"
START = {"start": "2027-01-04 06:00"}
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
TWO_SHIFTS = ["06:00-14:00 14:00-22:00"] * 5 + ["", ""]
EARLY = ["06:00-14:00"] * 5 + ["", ""]


def week_of(text):
    """Each day's hours, with its breaks in brackets."""
    shifts = imported(JOBS, shifts=text, **START)["problem"]["calendar"]["shifts"]

    def hours(one):
        return f"{one['from']}-{one['to']}" + "".join(f"({hours(pause)})" for pause in one.get("breaks", []))

    return [" ".join(hours(shift) for shift in shifts if day in shift["days"]) for day in DAYS]


@pytest.mark.parametrize(
    ("text", "week"),
    [
        ("mon-fri 06:00-14:00, 14:00-22:00", TWO_SHIFTS),
        ("mon-fri 06:00-14:00; 14:00-22:00", TWO_SHIFTS),
        ("Mo-Fr 6-14 Uhr und 14-22 Uhr", TWO_SHIFTS),
        ("6am-2pm and 2-10pm, weekdays", TWO_SHIFTS),
        ("lundi à vendredi 6h-14h / 14h-22h", TWO_SHIFTS),
        ("Mon to Fri 06:00-14:00", EARLY),
        ("Monday through Friday: 0600\u20131400", EARLY),
        ("06:00-14:00; sat, sun closed", EARLY),
        ("周一至周五 06:00~14:00", EARLY),
        ("mon-fri 06:00-22:00, sat 06:00-14:00", ["06:00-22:00"] * 5 + ["06:00-14:00", ""]),
        ("mon-thu 07:00-16:00 fri 07:00-13:00", ["07:00-16:00"] * 4 + ["07:00-13:00", "", ""]),
        ("7:00-16:00 mon-thu, 7:00-13:00 fri", ["07:00-16:00"] * 4 + ["07:00-13:00", "", ""]),
        ("sun-tue, thurs 22:00-06:00", ["22:00-06:00"] * 2 + ["", "22:00-06:00", "", "", "22:00-06:00"]),
        ("mon-fri 06:00-14:00 sat closed", EARLY),
        ("24/5", ["00:00-24:00"] * 5 + ["", ""]),
        ("06:00-14:00", ["06:00-14:00"] * 7),
        ("sat 6:00-14:00 (break 10:00-10:30), 14:00-22:00", [""] * 5 + ["06:00-14:00(10:00-10:30) 14:00-22:00", ""]),
        (
            "sat 8:00-16:00; sun 8:00-14:00; lunch 12:00-12:30",
            [""] * 5 + ["08:00-16:00(12:00-12:30)", "08:00-14:00(12:00-12:30)"],
        ),
    ],
)
def test_shifts_as_people_type_them(text, week):
    assert week_of(text) == week


def typed_week(draw):
    """Runs of days with their shifts, and one of the many ways to write them."""
    names = draw.choice([DAYS, list(calendar.day_name), ["Mo", "Di", "Mi", "Do", "Fr", "Sa", "So"]])
    clocks = ["{h:02}:{m:02}", "{h}:{m:02}", "{h}.{m:02}", "{h}h{m:02}", "{half}:{m:02} {noon}", "{h:02}{m:02}"]
    clock, dash, week, parts, day = draw.choice(clocks), draw.choice(["-", " - ", "\u2013", " to "]), [""] * 7, [], 0
    while day < 7 and (not parts or draw.random() < 0.7):
        last = draw.randint(day, 6)
        edges = [divmod(30 * step, 60) for step in sorted(draw.sample(range(48), 2 * draw.randint(1, 3)))]
        shifts = list(zip(edges[::2], edges[1::2], strict=True))
        week[day : last + 1] = [" ".join("{:02}:{:02}-{:02}:{:02}".format(*a, *b) for a, b in shifts)] * (
            last + 1 - day
        )
        written = (
            dash.join(clock.format(h=h, m=m, half=h % 12 or 12, noon="am" if h < 12 else "pm") for h, m in shift)
            for shift in shifts
        )
        days = draw.choice([dash.join(dict.fromkeys([names[day], names[last]])), ", ".join(names[day : last + 1])])
        parts.append(
            f"{days}{draw.choice([' ', ': ', ' from '])}{draw.choice([', ', '; ', ' and ', ' + ']).join(written)}"
        )
        day = last + draw.randint(1, 2)
    return draw.choice([str, str.upper])(draw.choice(["; ", ", ", " ", "\n"]).join(parts)), week


def test_any_typed_week_is_read_as_meant_and_no_stray_word_is_passed_over():
    for seed in range(600 if ALL_SEEDS else 100):
        text, week = typed_week(draw := random.Random(seed))
        assert week_of(text) == week, text
        at = draw.choice([0, len(text), text.index(" ")])
        with pytest.raises(InvalidRequest, match="is not a shift"):
            week_of(f"{text[:at]} {draw.choice(['except', 'not', 'fortnightly', '8'])} {text[at:]}")


def test_closed_days_and_runs_of_them():
    closed = "Friday, 8 January 2027, 19.07.2027-30.07.2027; 2027-12-24 to 2027-12-26 and Dec 31, 2027"
    assert imported(JOBS, closed=closed, **START)["problem"]["calendar"]["closed"] == [
        "2027-01-08",
        {"from": "2027-07-19", "to": "2027-07-30"},
        {"from": "2027-12-24", "to": "2027-12-26"},
        "2027-12-31",
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"shifts": "mon-fri 06:00-22:00 except wed"}, '"except" is neither a day nor hours'),
        ({"shifts": "mon-fri 06:00-22:00, sat"}, "needs either hours or the word closed"),
        ({"shifts": "06:00-14:00 mon-fri, sat 08:00-12:00"}, "either before or after"),
        ({"shifts": "mon-fri 9-5"}, "may end in the afternoon or at night"),
        ({"shifts": "mon-fri 06:00-25:00"}, "25:00 is no time of day"),
        ({"shifts": "mon-fri 06:00-14:00 break 15:00-15:30"}, "is in no shift"),
        ({"closed": "2027-01-08 12:00"}, "takes whole days"),
        ({"closed": "8 Jan 2027 afternoon"}, 'has "afternoon"'),
        ({"closed": "2027-02-01 to 2027-01-08"}, "does not go from one day to a later one"),
        ({"start": "Tuesday 2027-01-04 06:00"}, "that date is a Monday"),
        ({"start": "4 Jan 2027 early shift"}, 'has "early"'),
        ({"columns": "saw=machine (kg)"}, 'does not take "(kg)"'),
        ({"columns": "id=id (h)"}, "does not take a unit"),
        ({"columns": "assembly=assembly or not"}, 'does not take "or not"'),
        ({"columns": "saw=machine, saw=ignore"}, "says two things of saw"),
        ({"rows": "2=job, 2=ignore"}, "says two things of 2"),
    ],
)
def test_a_setting_with_text_that_cannot_be_read_is_refused(settings, words):
    with pytest.raises(InvalidRequest) as raised:
        imported(JOBS, **START | settings)
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"factories": "Leeds and York"}, "Leeds and York was taken as one factory"),
        ({"factories": "Leeds / York"}, "was taken as one factory"),
        ({"factories": "Leeds, leeds"}, "has Leeds twice"),
        ({"factories": "2 sites"}, "for a count, write only a number"),
        ({"shifts": "mon-fri 8-12, 1-5"}, "01:00-05:00 was taken to be before"),
        ({"shifts": "mon-fri 8:00-4:00"}, "lasts until the next day"),
        ({"shifts": "mon-fri 06:00-22:00; fri 06:00-14:00"}, "on fri, 06:00-14:00 lies within 06:00-22:00"),
        ({"rows": "9=ignore"}, "there is no such row"),
        ({"assembly": "Bench"}, "there is no such column"),
        ({"encoding": "latin-99"}, "is no code page"),
    ],
)
def test_a_setting_that_may_mean_more_is_doubted(settings, words):
    assert words in doubts(imported(JOBS, **START | settings))


def test_machines_and_assembly_are_read_whole():
    request = imported("id,saw,Zorg,Blip\nA,2,1,5", machines="saw (h); zorg", assembly="Blip")
    assert times_of(request) == {"A": [120, 1, 5]}


def test_a_sheet_of_settings_loses_nothing():
    settings = (
        "start,2027-01-04\nshifts,mon 06:00-14:00\nshifts,tue 06:00-14:00\n,wed 06:00-14:00\nfactories,Leeds,York"
    )
    request = from_tabs({"Jobs": JOBS, "Settings": settings}, factories=None)
    assert len(request["problem"]["calendar"]["shifts"]) == 2
    assert '"wed 06:00-14:00" was not read' in doubts(request) and '"York" was not read' in doubts(request)


def test_the_preview_says_what_was_understood():
    shifts = "mon-fri 06:00-14:00, 14:00-22:00, sat 06:00-12:00"
    seen = previewed(JOBS, factories="Leeds, New York", shifts=shifts, units="saw=2", closed="2027-01-08", **START)
    assert seen["understood"] == [
        "1 order with 2 operations; 0 with a due date.",
        "The plan starts on Monday 4 January 2027 at 06:00 (UTC).",
        "Hours: Monday to Friday 06:00-14:00 and 14:00-22:00; Saturday 06:00-12:00; Sunday closed.",
        "Closed: 2027-01-08.",
        '2 sites: Leeds, "New York".',
        "In Leeds, New York, there are 2 x saw.",
    ]


def asked(jobs, **settings):
    return [question["detail"].partition(": ")[2] for question in previewed(jobs, **settings)["questions"]]


def test_one_cause_gets_one_question_and_the_most_decisive_comes_first():
    jobs = 'Qty,Tilaus,saw,drill,assembly,release\n5,A,"1,250","2,500",1,01/02/2027\n7,B,1,1,1,02/03/2027'
    seen = previewed(jobs, factories=None)
    assert [question["setting"] for question in seen["questions"]] == ["columns", "decimal", "factories", "date_order"]
    assert "Tilaus=id" in seen["questions"][0]["detail"]


def test_rows_of_operations_under_unknown_names_get_one_question_that_can_be_taken_as_it_is():
    jobs = "order,Cost,Kone,Aika\nA,10.5,x,4\nA,9.5,y,3\nB,1.5,x,2\nB,3.5,y,2"
    assert (asked(jobs), previewed(jobs)["errors"]) == (
        [
            "each order has several rows, so a row seems to be an operation; which column has its work_center, and "
            "which its time? Set columns to Kone=work_center, Aika=time, say"
        ],
        [],
    )


@pytest.mark.parametrize("other", ["Cost (EUR)", "Yield %", "Year", "SKU EoF", "Zorg"])
def test_codes_and_amounts_are_neither_machines_nor_offered_as_the_assembly(other):
    jobs = f"Batch,Fermenter (h),Filter (h),{other}\nB1,30,6,31007\nB2,42,5,25004"
    assert asked(jobs, columns="Batch=id") == []
    assert imported(jobs, columns="Batch=id")["problem"]["machines"] == ["Fermenter", "Filter"]


def test_an_answer_by_number_does_not_drop_the_order_that_has_moved_there():
    orders = "order,saw,drill,assembly\nZ-101,120,150,60\nZ-102,90,200,45\nZ-103,145,110,75\n"
    assert "looks like" not in doubts(imported(f"{orders}Week 2,355,460,180", rows="5=ignore"))
    later = f"{orders}Z-104,10,10,10\nWeek 2,365,470,190"
    seen = previewed(later, rows="5=ignore")
    assert "row 5 (Z-104) is left out as rows says, but it looks like the other jobs" in doubts(seen)
    assert [question["pointer"] for question in seen["questions"]] == ["/jobs.csv/6"]
    assert len(times_of(imported(later, rows="Week 2=ignore"))) == 4


def test_due_dates_that_could_be_day_or_month_first_are_asked_about():
    jobs = "id,saw,assembly,Ship by\nA,1,1,11/01/2027\nB,1,1,01/02/2027"
    assert [question["setting"] for question in previewed(jobs, **START)["questions"]] == ["date_order"]
    assert [job["due"] for job in imported(jobs, date_order="dmy", **START)["problem"]["jobs"]] == [
        "2027-01-11",
        "2027-02-01",
    ]
    assert "set columns to Zorg=due" in doubts(imported(jobs.replace("Ship by", "Zorg"), **START))


def test_with_elapsed_lateness_counts_by_the_clock_and_numbers_keep_their_meaning():
    sheet, week = "id,saw,assembly,due (h)\nA,540,0,8", {"shifts": "mon-fri 06:00-14:00", **START}
    late = [solve(imported(sheet, elapsed=word, **week)).tardiness for word in ("no", "Yes")]
    assert late == [60, 17 * 60]  # it is due on Monday at 14:00, and ends on Tuesday at 07:00
    with pytest.raises(InvalidRequest, match="elapsed must be one of yes, no"):
        imported(sheet, elapsed="clock", **week)


def test_each_choice_of_a_question_or_a_guess_answers_it():
    sheet = "id,saw,drill,assembly\nA,30,20,10"
    (guess,) = previewed(sheet)["guesses"]
    assert [previewed(sheet, route=choice)["guesses"] for choice in guess["choices"]] == [[], []]
    tabs = {"Week 3, old": sheet, "Week 4": sheet.replace("A", "B")}
    (question,) = preview(tabs_upload(tabs), Limits())["questions"]
    chosen = [from_tabs(tabs, sheets=choice)["problem"]["jobs"] for choice in question["choices"]]
    assert [[one["id"] for one in jobs] for jobs in chosen] == [["A"], ["B"], ["A", "B"]]
