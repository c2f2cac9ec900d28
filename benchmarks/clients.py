"""Generates a Python and a TypeScript client from the spec, and has each submit, poll and fetch. Needs npm.

The generators are installed apart, since their dependencies conflict with ours.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.servers import Server

SPEC = Path(__file__).parents[1] / "openapi" / "openapi.json"
PYTHON = """
import sys
from migsched_client import Client, models
from migsched_client.api.results import get_gantt, get_schedule, get_schedule_csv, get_schedule_xlsx
from migsched_client.api.solves import get_solve, submit_solve

client = Client(sys.argv[1], httpx_args={"trust_env": False})
problem = models.Problem(factories=1, jobs=[models.Job(id="A", processing=[3], assembly=2)])
name = submit_solve.sync(client=client, body=models.SolveRequest(problem=problem)).id
assert get_solve.sync(name, client=client, wait=60).done
assert get_schedule.sync(name, client=client).makespan == get_gantt.sync(name, client=client).makespan == 5
assert "F1,1,A" in get_schedule_csv.sync(name, client=client)
assert get_schedule_xlsx.sync(name, client=client).payload.read(2) == b"PK"
"""
TYPESCRIPT = """
import createClient from "openapi-fetch";
import type { paths } from "./schema.js";

const client = createClient<paths>({ baseUrl: "URL" });
const problem = { factories: 1, jobs: [{ id: "A", processing: [3], assembly: 2 }] };
const submitted = await client.POST("/v1/solves", { body: { problem, options: { seed: 1 } } });
const path = { id: submitted.data!.id };
await client.GET("/v1/solves/{id}", { params: { path, query: { wait: 60 } } });
const schedule = await client.GET("/v1/solves/{id}/schedule", { params: { path } });
const table = await client.GET("/v1/solves/{id}/schedule.csv", { params: { path }, parseAs: "text" });
if (schedule.data!.makespan !== 5 || !table.data!.includes("F1,1,A")) throw new Error("a wrong answer");
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server:

        def run(*command: object) -> None:
            subprocess.run(list(map(str, command)), cwd=name, check=True)

        run(sys.executable, "-m", "venv", "tools")
        run("tools/bin/pip", "install", "-q", "openapi-python-client")
        run("tools/bin/openapi-python-client", "generate", "--path", SPEC, "--meta", "none")
        run("tools/bin/python", "-c", PYTHON, server.url)
        Path(name, "use.mts").write_text(TYPESCRIPT.replace("URL", server.url))
        run("npm", "install", "--silent", "--prefix", ".", "openapi-typescript", "openapi-fetch", "typescript@5")
        run("npx", "openapi-typescript", SPEC, "-o", "schema.d.ts")
        run("npx", "tsc", "--strict", "--module", "nodenext", "--target", "es2022", "use.mts")
        run("node", "use.mjs")
    print("Both clients submit, poll and fetch as generated.")


if __name__ == "__main__":
    main()
