"""Whether this run is `make test SEEDS=all`."""

import os

ALL_SEEDS = os.environ.get("SEEDS") == "all"
