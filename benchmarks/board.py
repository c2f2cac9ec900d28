"""The planner's page with 2,000 orders, in Chromium: the time to open it, and to answer a drop."""

import json
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import Page, sync_playwright

from benchmarks.running import print_table
from benchmarks.servers import Server
from benchmarks.service import timed_post

ORDERS, RUNS = 2000, 7
# Waits for an element and then for its frame. Returns the milliseconds since the last drop, or the page's start.
PAINTED = """async (selector) => {
  while (!document.querySelector(selector)) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  await new Promise((resolve) => setTimeout(resolve));
  return performance.now() - (window.droppedAt ?? 0);
}"""


def large_plant() -> dict[str, Any]:
    """The example's calendar, sites and setups, with its orders again and again over 20 weeks."""
    problem = json.loads((Path(__file__).parents[1] / "examples" / "components.json").read_text())["problem"]
    kinds = problem["jobs"]
    problem["jobs"] = [
        {**kinds[number % len(kinds)], "id": str(4101 + number), "due": 600 + 41 * number} for number in range(ORDERS)
    ]
    return {"problem": problem, "options": {"time_limit_seconds": 2}}


def drop(page: Page, run: int) -> float:
    north, south = (page.locator(".lanes").nth(site) for site in (0, 1))
    south.scroll_into_view_if_needed()
    x = 300 + 90 * run
    north.hover(position={"x": x, "y": 39})
    while "on-order" not in (north.get_attribute("class") or ""):
        north.hover(position={"x": (x := x + 1), "y": 39})
    page.mouse.down()
    south.hover(position={"x": x + 200, "y": 39})
    page.evaluate("""() => {
      for (const id of ["effect", "refusal"]) document.getElementById(id).hidden = true;
      addEventListener("pointerup", () => (window.droppedAt = performance.now()), { capture: true, once: true });
    }""")
    page.mouse.up()
    milliseconds = page.evaluate(PAINTED, ":is(#effect, #refusal):not([hidden])")
    return milliseconds / 1000 if page.locator("#effect").is_visible() else drop(page, run + 1)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server, sync_playwright() as playwright:
        request = large_plant()
        link = timed_post(server, "/v1/solves?wait=60", json.dumps(request).encode())[1]["links"]["self"]
        plan = {one["id"]: one["sequence"] for one in server.http.get(f"{link}/schedule").json()["factories"]}
        content = json.dumps({"problem": request["problem"], "plan": plan}).encode()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        seconds: dict[str, list[float]] = {"fetch": [], "open": [], "evaluate": [], "drop": []}
        for run in range(RUNS):
            seconds["evaluate"].append(timed_post(server, "/v1/evaluate", content)[0])
            started = time.perf_counter()
            server.http.get(f"{link}/gantt")
            seconds["fetch"].append(time.perf_counter() - started)
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            page.goto(f"{server.url}/#{link.removeprefix('/v1')}", wait_until="commit")
            seconds["open"].append(page.evaluate(PAINTED, ".bars path") / 1000)
            seconds["drop"].append(drop(page, run))
            page.close()
    rows = [
        [what, f"{median(seconds[own]):.2f}", f"{max(seconds[own]):.2f}", f"{median(seconds[call]):.2f}"]
        for what, own, call in (("Open the table and chart", "open", "fetch"), ("Answer a drop", "drop", "evaluate"))
    ]
    print_table(f"{ORDERS:,} orders", ["What", "Median, s", "Slowest, s", "Its largest call alone, s"], rows)


if __name__ == "__main__":
    main()
