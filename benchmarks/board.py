"""Times the planner's page with many orders, in Chromium: how long it takes to open, and to answer a drop."""

import json
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.plants.routed_shops import works_in_shifts
from benchmarks.running import print_table
from benchmarks.servers import Server
from benchmarks.service import timed_post

RUNS = 7
LOOKING_SECONDS = 1.5  # between the pointer's coming to the chart and the first drag
# Waits for an element and then for its frame. Returns the milliseconds since the last drop, or the page's start.
PAINTED = """async (selector) => {
  while (!document.querySelector(selector)) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  await new Promise((resolve) => setTimeout(resolve));
  return performance.now() - (window.droppedAt ?? 0);
}"""


def large_plant(orders: int) -> dict[str, Any]:
    """Returns the example's calendar, sites and setups, with its orders again and again over 20 weeks."""
    problem = json.loads((Path(__file__).parents[1] / "examples" / "components.json").read_text())["problem"]
    kinds = problem["jobs"]
    problem["jobs"] = [
        {**kinds[number % len(kinds)], "id": str(4101 + number), "due": 600 + 41 * number} for number in range(orders)
    ]
    return {"problem": problem}


def drop(page: Page, run: int, to_site: int) -> float:
    """Drags a bar of the first site's second lane further on, and returns the seconds until the effect shows.

    Within that site, a route's operation moves alone. If the move is refused, another bar is tried.
    """
    source, target = (page.locator(".lanes").nth(site) for site in (0, to_site))
    target.scroll_into_view_if_needed()
    x = 300 + 40 * run
    source.hover(position={"x": x, "y": 30})
    while "on-order" not in (source.get_attribute("class") or ""):
        source.hover(position={"x": (x := x + 1), "y": 30})
    page.mouse.down()
    target.hover(position={"x": x + 60, "y": 30})
    page.evaluate("""() => {
      for (const id of ["effect", "refusal"]) document.getElementById(id).hidden = true;
      addEventListener("pointerup", () => (window.droppedAt = performance.now()), { capture: true, once: true });
    }""")
    page.mouse.up()
    milliseconds = page.evaluate(PAINTED, ":is(#effect, #refusal):not([hidden])")
    return milliseconds / 1000 if page.locator("#effect").is_visible() else drop(page, run + 1, to_site)


def measured(server: Server, browser: Browser, request: dict[str, Any]) -> list[str]:
    """Returns the table's cells for a live plan of this request.

    The plan has had one re-plan, so the page also compares it with the revision before.
    """
    body = json.dumps(request | {"options": {"time_limit_seconds": 3}}).encode()
    first = timed_post(server, "/v1/solves?wait=60", body)[1]["id"]
    server.http.delete("/v1/plans/main")
    server.http.put("/v1/plans/main", json={"solve": first}).raise_for_status()
    link = server.http.post("/v1/plans/main/replan?wait=60", json={"now": 60}).json()["links"]["self"]
    schedule = server.http.get(f"{link}/schedule").json()
    plan = schedule.get("plan") or {one["id"]: one["sequence"] for one in schedule["factories"]}
    content = json.dumps({"plan": plan}).encode()
    seconds: dict[str, list[float]] = {"open": [], "fetch": [], "near": [], "far": [], "evaluate": []}
    for run in range(RUNS):
        seconds["evaluate"].append(timed_post(server, f"{link}/evaluate", content)[0])
        started = time.perf_counter()
        server.http.get(f"{link}/gantt")
        seconds["fetch"].append(time.perf_counter() - started)
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.add_init_script("Date.now = () => 0")  # the board refuses to move work that is past by the clock
        page.goto(f"{server.url}/#/plans/main", wait_until="commit")
        seconds["open"].append(page.evaluate(PAINTED, ".bars path") / 1000)
        page.evaluate(PAINTED, "#comparison table")
        page.locator(".lanes").first.hover()
        page.wait_for_timeout(1000 * LOOKING_SECONDS)
        seconds["near"].append(drop(page, run, 0))
        seconds["far"].append(drop(page, run, 1))
        page.close()
    return [f"{median(own):.2f} ({max(own):.2f})" for own in seconds.values()]


def main() -> None:
    plants = {
        "500 routed": works_in_shifts(500, 3, 1),
        "2,000 routed": works_in_shifts(2000, 5, 1),
        "2,000 side by side": large_plant(2000),
    }
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        rows = [[orders, *measured(server, browser, request)] for orders, request in plants.items()]
    header = ["Orders", "Open", "Its Gantt data alone", "A drop at its site", "At another", "Its evaluation alone"]
    print_table("Seconds, as the median and the slowest", header, rows)


if __name__ == "__main__":
    main()
