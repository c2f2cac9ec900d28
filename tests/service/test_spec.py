"""The committed OpenAPI document is current, and the server keeps to it."""

import json
import subprocess
import sys
from pathlib import Path

from benchmarks.servers import Server
from tests.seeds import thorough
from tests.service.calls import submit
from tests.shops import example

SPEC = Path(__file__).parents[2] / "openapi" / "openapi.json"


def test_the_committed_spec_is_current(http):
    assert http.get("/openapi.json").json() == json.loads(SPEC.read_text()), "run `make openapi`"


def test_the_spec_is_fit_for_a_client_generator():
    spec = json.loads(SPEC.read_text())
    operations = [operation for methods in spec["paths"].values() for operation in methods.values()]
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    assert all(operation["description"] for operation in operations)
    references = {part.partition('"')[0] for part in json.dumps(spec).split("#/components/schemas/")[1:]}
    assert '"default": null' not in json.dumps(spec["components"])  # openapi-typescript would require the field
    assert not [one for one in operations if "text/csv" in (text := str(one)) and "binary" in text]
    assert references == set(spec["components"]["schemas"])


@thorough
def test_schemathesis_finds_no_answer_outside_the_spec(tmp_path):
    with Server(tmp_path, max_time_limit_seconds=3) as server:
        request = example("plant.json") | {"options": {"max_iterations": 20}}
        solve_id = submit(server.http, request, wait=60).rpartition("/")[2]
        server.http.put("/v1/plans/main", json={"solve": solve_id})
        # A real id takes the read routes past 404; without waits the run stays quick.
        settings = '[parameters]\n"query.wait" = 0\n[[operations]]\ninclude-method = "GET"\n'
        settings += f'parameters = {{ "path.id" = "{solve_id}", "path.name" = "main" }}\n'
        (tmp_path / "schemathesis.toml").write_text(settings)
        checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
        checks += ",response_headers_conformance"
        options = ["--url", server.url, "--checks", checks, "--seed", "1", "--max-examples", "15"]
        options += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all"]
        command = [str(Path(sys.executable).with_name("schemathesis")), "run", str(SPEC), *options]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert ran.returncode == 0, ran.stdout[-6000:]
