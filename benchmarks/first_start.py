"""From `migsched serve` with an empty cache to the first answer, in this clone and in others."""

import argparse
import os
import tempfile
import time
from pathlib import Path

from benchmarks.running import print_table
from benchmarks.servers import Server

_ROOT = Path(__file__).parents[1]
_EXAMPLES = "plant.json", "paper.json"


def seconds_to(clone: Path, example: str) -> tuple[float, float]:
    """Returns the seconds until that clone's example is answered, and those until everything is compiled."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        started = time.perf_counter()
        server = Server(Path(folder), workers=2, program=str(clone.resolve() / ".venv/bin/migsched"))
        try:
            body = (clone / "examples" / example).read_bytes()
            assert server.http.post("/v1/solves?wait=300", content=body, timeout=310).json()["status"] == "succeeded"
            answered = time.perf_counter() - started
            server.ready()
            return answered, time.perf_counter() - started
        finally:
            server.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("others", type=Path, nargs="*", help="clones of other releases, each with its .venv")
    clones = [*parser.parse_args().others, _ROOT]
    rows = [
        [clone.name, example, *(f"{seconds:.1f}" for seconds in seconds_to(clone, example))]
        for example in _EXAMPLES
        for clone in clones
    ]
    print_table("A first start with two workers", ["Clone", "Example", "Answered, s", "All compiled, s"], rows)


if __name__ == "__main__":
    main()
