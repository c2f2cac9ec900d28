"""What a planner does again and again."""

from playwright.sync_api import expect

from tests.service.calls import submit
from tests.shops import example, job, request_for


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=name).click()
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def open_solve(page, server, request, **parameters):
    page.goto(f"{server.url}/#{submit(server.http, request, **parameters).removeprefix('/v1')}")
    expect(page.locator("#chart")).to_be_visible()


def quick_plant():
    return {**example("components.json"), "options": {"seed": 1, "max_iterations": 100}}


def two_sites():
    """North has A, frozen, then B and C; south has D. Each takes 60 + 60 minutes, and C is an hour late."""
    dues = {"A": 120, "B": 180, "C": 180, "D": 3000}
    jobs = [job(name, [60], 60, due=due, family="x", metadata={"customer": f"{name}cme"}) for name, due in dues.items()]
    jobs[1]["factories"], jobs[3]["family"] = ["north"], "y"
    rules = [{"from": "y", "to": "x", "time": "never"}]
    factories = [{"id": "north", "frozen": ["A"]}, {"id": "south"}]
    request = request_for(*jobs, factories=factories, setups=[{"rules": rules, "default": 0}])
    return {**request, "options": {"initial_plan": {"north": [*"ABC"], "south": ["D"]}, "keep_plan": True}}


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def column(page, number):
    """Of the table of orders."""
    return page.locator(f"#order-table tbody tr:not(.gap) td:nth-child({number})")


def stored(page, server, part):
    """Of the solve that is shown."""
    return server.http.get(f"/v1{page.url.partition('#')[2].partition('?')[0]}/{part}").json()
