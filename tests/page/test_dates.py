"""The screen's dates are those of every export."""

import csv
import io
import re
from datetime import datetime, timedelta
from urllib.parse import urlencode

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.page.steps import column, open_plan, plan_link
from tests.shops import job, request_for

WEEK = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "16:00", "to": "24:00"}]
DUES = {"A": "2027-03-26", "B": "2027-03-27T10:00", "C": "2027-03-01T12:00", "D": "2027-03-30T00:00"}


def shop(has_routes):
    """Summer time begins on its weekend, and A ends at midnight. With routes, a second site is in another time zone."""
    times = dict(zip(DUES, (420, 200, 100, 500), strict=True))
    jobs = [job(name, [times[name]], 60, due=DUES[name]) for name in DUES]
    factories, plan = [{"id": "oslo"}], {"oslo": [*DUES]}
    if has_routes:
        jobs = [
            {"id": name, "operations": [{"machine": "M1", "time": times[name]}], "assembly": 60, "due": DUES[name]}
            for name in DUES
        ]
        factories, plan = (
            [*factories, {"id": "ohio", "calendar": {"timezone": "America/New_York"}}],
            {"oslo": [*"AB"], "ohio": [*"CD"]},
        )
    calendar = {"start": "2027-03-26T16:00", "timezone": "Europe/Oslo", "shifts": WEEK}
    return request_for(*jobs, factories=factories, calendar=calendar, options={"initial_plan": plan, "keep_plan": True})


def moment(value):
    """On its own clock. A day alone, 24:00 and a workbook's 23:59:59 are all that day's end."""
    if isinstance(value, datetime):
        return value + timedelta(seconds=value.second == 59)
    if value[0].isdigit():
        return datetime.fromisoformat(value[:16]) + timedelta(days=len(value) == 10)
    day, hours, minutes = re.fullmatch(r"(\w+ \d+ \w+)(?: (\d\d):(\d\d))?", value).groups()
    date = datetime.strptime(f"{day} 2027", "%a %d %b %Y")
    assert f"{date:%a}" == day[:3]
    return date + timedelta(hours=int(hours or 24), minutes=int(minutes or 0))


def by_job(rows, *names):
    return {row.get("id") or row.get("job") or row["Job"]: [moment(row[name]) for name in names] for row in rows}


@pytest.mark.parametrize("has_routes", [False, True])
def test_the_table_the_printout_and_a_terminal_have_the_dates_of_every_export(page, server, plan_name, has_routes):
    open_plan(page, server, plan_name, shop(has_routes))
    ids, *columns = (column(page, name).all_text_contents() for name in ("Order", "Start", "End", "Due"))
    shown = {name: list(map(moment, texts)) for name, *texts in zip(ids, *columns, strict=True)}
    in_oslo = "AB" if has_routes else DUES
    assert [shown[name][2] for name in in_oslo] == [moment(DUES[name]) for name in in_oslo]
    assert shown["A"][1] == datetime(2027, 3, 27)

    def export(name):
        return server.http.get(f"{plan_link(plan_name)}/{name}")

    def table(name):
        return list(csv.DictReader(io.StringIO(export(name).content.decode("utf-8-sig"))))

    book = openpyxl.load_workbook(io.BytesIO(export("schedule.xlsx").content))
    header, *orders = book["Orders"].iter_rows(values_only=True)
    assert by_job([dict(zip(header, row, strict=True)) for row in orders], "Start", "End", "Due") == shown
    for rows in export("schedule").json()["jobs"], table("schedule.csv"):
        assert by_job(rows, "start_at", "end_at") == {name: dates[:2] for name, dates in shown.items()}
        assert by_job(rows, "given_due") == {name: [moment(due)] for name, due in DUES.items()}

    bars = [bar for site in export("gantt").json()["factories"] for lane in site["lanes"] for bar in lane["bars"]]
    titles = re.finditer(
        r"<title>(?P<job>\w)\b[^<]*, (?P<start_at>\S+) to (?P<end_at>[^\s,;<]+)", export("gantt.svg").text
    )
    for rows in (
        table("operations.csv"),
        export("operations").json()["items"],
        bars,
        [title.groupdict() for title in titles],
    ):
        for name, (start, end, _) in shown.items():
            own = [row for row in rows if row["job"] == name]
            assert (min(moment(row["start_at"]) for row in own), max(moment(row["end_at"]) for row in own)) == (
                start,
                end,
            )

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    printed = [row.locator("td").all_text_contents() for row in page.locator("#printed tbody tr").all()]
    assert {name: [moment(end), moment(due)] for name, due, _, end, *_ in printed} == {
        name: shown[name][1:] for name in "BCD"
    }

    page.goto(f"{page.url}/terminal?{urlencode({'factory': 'oslo', 'unit': 'assembly'})}")
    expect(page.locator("#queue li").first).to_be_visible()
    for item in page.locator("#queue li").all():
        assert (
            moment(item.locator(".when").text_content().partition(" to ")[2])
            == shown[item.locator("strong").text_content()][1]
        )
