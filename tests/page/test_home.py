"""Bringing data in, and the list of solves."""

import re

import openpyxl
from playwright.sync_api import expect

from tests.page.steps import downloaded, fill, give, lose_answers, press, stored
from tests.sheets.uploads import workbook
from tests.shops import EXAMPLES

GERMAN = "Auftrag;Lack;Presse;Montage;Zorg\nA1;1,5;20;10;4\nA2;2;30;15;9"


def bring(page, text):
    give(page, {"name": "jobs.csv", "mimeType": "text/csv", "buffer": text.encode()})
    expect(page.locator("#sheets")).to_be_visible()


def solved(page, server):
    press(page, "Solve")
    expect(page.locator("#chart")).to_be_visible()
    expect(page.locator("#status")).to_have_text("succeeded")
    request = stored(page, server, "request")
    page.get_by_role("link", name="All plans").click()
    return request


def test_from_the_template_to_dispatch_lists(page, server, tmp_path):
    page.goto(server.url)
    give(page, downloaded(page, "template", tmp_path))
    expect(page.locator("#understood")).to_contain_text("4 orders with 8 operations")
    page.get_by_label("Time limit, seconds").fill("2,5")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator("#status")).to_have_text("succeeded")
    expect(page.locator("#figures")).to_contain_text("Mon 4 Jan")
    sheets = openpyxl.load_workbook(downloaded(page, "Dispatch lists", tmp_path)).sheetnames
    assert (sheets[:5], "north paint" in sheets) == (["Summary", "north", "south", "Orders", "Links"], True)
    assert "A-004" in downloaded(page, "SVG", tmp_path).read_text()
    page.get_by_role("link", name="All plans").click()
    expect(page.locator("#solves tbody tr").first).to_contain_text("week 1")


def test_errors_appear_beside_the_input(page, server, tmp_path):
    (tmp_path / "jobs.csv").write_text("job;saw;assembly\nA;1;2\nB;3;soon\n")
    page.goto(server.url)
    give(page, tmp_path / "jobs.csv")
    expect(page.locator("#faults")).to_contain_text("jobs.csv, row 3, column C: job B's assembly time must be a time")
    for name in (
        "jobs.csv",
        "setups-paint.csv",
    ):  # the first takes the place of its namesake, and the second adds to it
        give(page, EXAMPLES / name)
        expect(page.locator("#chosen")).to_contain_text(name)
    expect(page.locator("#reading")).to_contain_text("taken as the setups of paint")
    expect(page.locator("#faults")).to_be_hidden()


def test_the_reference_renders(page, server):
    page.goto(f"{server.url}/docs")
    expect(page.get_by_text("Submit Solve")).to_be_visible()


def test_a_question_is_answered_in_a_menu_and_the_mapping_is_remembered(page, server):
    page.goto(server.url)
    bring(page, GERMAN)
    page.get_by_label("Sites", exact=True).fill("1")
    press(page, "Solve")
    expect(page.locator("#questions")).to_contain_text("is Zorg a machine?")
    page.locator("#questions select").select_option(label="Just a note")
    press(page, "Side by side, and then assembled")
    expect(page.locator("#questions")).to_be_hidden()
    page.get_by_label("Unit of Lack").select_option("hours")
    expect(page.locator("#sheets")).to_contain_text("90 min")
    page.get_by_label("What matters most").select_option(label="Get each order through quickly")
    request = solved(page, server)
    assert (request["problem"]["jobs"][0]["processing"], request["options"]) == ([90, 20], {"objective": ["flow_time"]})

    page.reload()
    bring(page, GERMAN.replace("1,5", "0,25"))
    expect(page.locator("#remembered")).to_be_visible()
    expect(page.locator("#sheets")).to_contain_text("15 min")
    bring(page, f"Zeiten in Minuten\n{GERMAN}")
    expect(page.locator("#sheets")).to_contain_text("1.5 min")
    bring(page, GERMAN)
    expect(page.locator("#overruling")).to_contain_text("earlier corrections")
    press(page, "Forget them")
    expect(page.locator("#questions")).to_be_visible()


def test_rows_work_centers_and_formats_are_answered_too(page, server):
    page.goto(server.url)
    bring(page, 'Order,Work center,Time\nA,X,"1,250"\nA,Y,2')
    page.get_by_label("Sites", exact=True).fill("1")
    page.locator("#sheets").get_by_label("Role of Y").select_option("assembly")
    expect(page.locator("#questions li")).to_have_count(1)
    press(page, "comma")
    expect(page.locator("#questions")).to_be_hidden()
    assert solved(page, server)["problem"]["jobs"] == [{"id": "A", "processing": [1.25], "assembly": 2}]
    bring(page, "id,saw,assembly\nA1,3,2\nA2,4,1\nRush,7,3\nA4,1,1")
    press(page, "Leave it out")
    expect(page.locator("#overruling")).to_contain_text("4=ignore")
    expect(page.locator("#understood")).to_contain_text("3 orders")
    bring(page, "id,saw,assembly\nB1,3,2\nB2,4,1\nB3,9,9\nB4,1,1")
    assert len(solved(page, server)["problem"]["jobs"]) == 4


def test_numbered_operations_are_shown_and_planned_as_routes(page, server):
    page.goto(server.url)
    bring(page, "Order,Operation no.,Work center,Time\nA,20,weld,5\nA,10,saw,3")
    page.get_by_label("Sites", exact=True).fill("1")
    expect(page.locator("#sheets")).to_contain_text("10: saw 3 min \u2192 20: weld 5 min")
    page.get_by_text("Unit, tabs and formats").click()
    page.get_by_label("Machines of a kind").fill("saw=2")
    page.get_by_label("Operations run").select_option("in turn")
    problem = solved(page, server)["problem"]
    assert problem["factories"][0]["machines"] == {"saw": {"units": 2}}
    assert [operation["machine"] for operation in problem["jobs"][0]["operations"]] == ["saw", "weld"]


def test_settings_stay_in_sight_and_outlast_a_solve_another_file_and_a_reload(page, server):
    page.goto(server.url)
    bring(page, "id,saw,assembly\nA,100,70")
    page.get_by_text("Unit, tabs and formats").click()
    fill(page.locator("#new-solve"), Sites="1", Times="hours", Name="Monday")
    page.get_by_text("Unit, tabs and formats").click()
    expect(page.locator("#overruling")).to_contain_text("Times are in hours")
    request = solved(page, server)
    assert (request["name"], request["problem"]["time_unit"]) == ("Monday", "hours")
    press(page, "Remove jobs.csv")
    bring(page, "id,drill,assembly\nA,100,70")
    expect(page.locator("#carried")).to_contain_text("Times are in hours")
    press(page, "Clear them")
    assert solved(page, server)["problem"]["time_unit"] == "minutes"

    page.reload()
    bring(page, "id,saw,assembly\nB,90,70")
    expect(page.locator("#remembered")).to_contain_text("Times are in hours; Sites 1")
    assert solved(page, server)["problem"]["time_unit"] == "hours"


def test_a_tab_is_chosen_dates_are_asked_about_and_the_plant_is_shown_as_understood(page, server):
    head = ["id", "saw", "drill", "assembly", "due date"]
    content = workbook(Week_3=[head, ["A", 5, 5, 5, "05/01/2027"]], Week_4=[head, ["B", 480, 30, 30, "04/01/2027"]])
    page.goto(server.url)
    give(page, {"name": "plan.xlsx", "mimeType": "", "buffer": content})
    press(page, "Week 4")
    fill(page.locator("#new-solve"), Sites="north", Start="2027-01-04 06:00", Shifts="mon-fri 6-14 sometimes")
    page.keyboard.press("Enter")
    expect(page.locator("#sheet-settings .fault")).to_contain_text("\u201cShifts\u201d")
    fill(page.locator("#new-solve"), Shifts="mon-fri 06:00-14:00")
    page.keyboard.press("Enter")
    expect(page.locator("#understood")).to_contain_text("Monday to Friday 06:00-14:00")
    expect(page.locator("#understood")).to_contain_text("1 site: north")
    expect(page.locator("#sheet-settings .fault")).to_have_count(0)
    press(page, "Solve")
    expect(page.locator("#not-solved")).to_be_visible()
    press(page, "day first")
    press(page, "In turn, one after the other")
    expect(page.locator("#questions")).to_be_hidden()
    page.get_by_label("What Week 3 holds").select_option(label="orders")
    expect(page.locator("#understood")).to_contain_text("2 orders with 6 operations; 2 with a due date")
    press(page, "The plant is in America/Los_Angeles")
    expect(page.locator("#understood")).to_contain_text("06:00 (America/Los_Angeles)")
    assert solved(page, server)["problem"]["calendar"]["elapsed"]


def test_a_lost_answer_makes_one_solve_and_the_list_has_expiry_search_and_delete(page, server):
    page.goto(server.url)
    fill(page.locator("#new-solve"), Or="5 jobs, 2 factories", Name="A needle")
    lose_answers(page, "v1/solves", times=1)
    solved(page, server)
    (status,) = server.http.get("/v1/solves?name=needle").json()["items"]
    page.get_by_label("Find a solve").fill("NEEDLE")
    expect(page.locator("#solves tbody td:nth-child(3)")).to_have_text(["31 min"])
    expect(page.locator("#solves tbody td:nth-child(5)")).to_contain_text(re.compile(r"\d:\d\d"))
    page.route(f"**{status['links']['self']}", lambda route: route.abort(), times=1)
    press(page, "Delete A needle")
    for _ in range(2):  # the list is refreshed, and the message stays
        with page.expect_response("**/v1/solves?*"):
            expect(page.locator("#notice")).to_contain_text("A needle was not deleted")
    press(page, "Delete A needle")
    expect(page.locator("#no-solves")).to_be_visible()
    expect(page.locator("#notice")).to_be_hidden()
    assert server.http.get(status["links"]["self"]).status_code == 404
