"""What a planner does again and again."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.service.calls import submit
from tests.shops import example, job, request_for


def downloaded(page, name, folder):
    if page.context.browser.browser_type.name == "firefox":
        pytest.skip("Playwright does not see the downloads of the system's Firefox")
    with page.expect_download() as download:
        page.get_by_role("button", name=name).click()
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def give(page, file):
    """Unlike a planner, Playwright would give a file to a form that is not shown yet."""
    expect(page.locator("#new-solve")).to_be_visible()
    page.set_input_files("#files", file)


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


def column(page, name):
    """Of the table of orders."""
    head = page.locator("#order-table th").filter(has=page.get_by_role("button", name=name, exact=True))
    return page.locator(f"#order-table tbody tr:not(.gap) td:nth-child({head.evaluate('cell => cell.cellIndex') + 1})")


def stored(page, server, part):
    """Of the solve or the live plan that is shown."""
    return server.http.get(f"/v1{page.url.partition('#')[2].partition('?')[0]}/{part}").json()


def set_clock(page, timestamp):
    """From the next load on, the page's clock stands still there."""
    page.add_init_script(f"Date.now = () => Date.parse('{timestamp}')")


def move_clock(page, timestamp):
    """Time passes while the page is open."""
    page.evaluate(f"void (Date.now = () => Date.parse('{timestamp}'))")


def plan_link(name):
    return f"/v1/plans/{quote(name, safe='')}"


def open_plan(page, server, name, request):
    """Returns the link of its first revision's solve."""
    link = submit(server.http, request, wait=60)
    server.http.put(plan_link(name), json={"solve": link.rpartition("/")[2]}).raise_for_status()
    page.goto(f"{server.url}/#{plan_link(name).removeprefix('/v1')}")
    expect(page.locator("#standing")).to_contain_text("Live plan, revision 1")
    return link


def send_news(server, name, **news):
    """As an MES would."""
    return server.http.post(f"{plan_link(name)}/replan?wait=60", json=news).raise_for_status().json()


def choose(page, name):
    page.get_by_label("Find an order").fill(name)
    page.get_by_label("Find an order").fill("")
    expect(page.locator("#order-name")).to_have_text(name)


def fill(part, **fields):
    """By the beginnings of their labels."""
    for label, value in fields.items():
        field = part.locator("label:visible", has_text=re.compile(rf"^\s*{label}")).first.locator("input, select")
        if isinstance(value, bool):
            field.set_checked(value)
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def last_item(page):
    return page.locator("#news [data-part=items] > fieldset").last


def tell(page, kind, **fields):
    press(page, f"+ {kind}")
    fill(last_item(page), **fields)


def replanned(page, server):
    """Returns the new problem."""
    before = page.url
    press(page, "Make the new plan")
    expect(page).not_to_have_url(before)
    expect(page.locator("#comparison")).to_contain_text("Against the plan before it")
    expect(page.locator("#status")).to_have_text("succeeded")
    return stored(page, server, "request")["problem"]


def lose_answers(page, ending, times):
    """The server gets these calls, but the page hears nothing of them. Playwright cannot do this in Firefox."""
    page.evaluate(
        """([ending, times]) => {
          const send = fetch;
          window.fetch = async (address, options) => {
            const answer = await send(address, options);
            if (String(address).endsWith(ending) && times-- > 0) throw new TypeError("The connection broke.");
            return answer;
          };
        }""",
        [ending, times],
    )
