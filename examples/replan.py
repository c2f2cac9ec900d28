"""Prints the request that re-plans a solve after a rush order: replan.py SOLVE_URL NOW ORDER_FILE.

NOW is a timestamp with its offset. Needs nothing but Python's standard library.
"""

import json
import sys
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.request import urlopen


def fetch(url: str) -> Any:
    with urlopen(url) as response:
        return json.load(response)


def main(solve_url: str, now_text: str, order_file: str) -> None:
    request, schedule = fetch(f"{solve_url}/request"), fetch(f"{solve_url}/schedule")
    problem, now = request["problem"], datetime.fromisoformat(now_text)
    started = {job["id"] for job in schedule["jobs"] if datetime.fromisoformat(job["start_at"]) < now}
    plan = {factory["id"]: factory["sequence"] for factory in schedule["factories"]}

    problem["jobs"].append(json.loads(Path(order_file).read_text(encoding="utf-8")))
    for factory in problem["factories"]:
        factory["frozen"] = [job for job in plan[factory["id"]] if job in started]
    for job in problem["jobs"]:
        # What has not started cannot be planned into the past.
        release = datetime.fromisoformat(job.get("release", now_text))
        if job["id"] not in started and release.replace(tzinfo=release.tzinfo or now.tzinfo) <= now:
            job["release"] = now_text
    request["name"] += ", re-planned"
    request["options"]["initial_plan"] = plan
    print(json.dumps(request))


if __name__ == "__main__":
    main(*sys.argv[1:])
