"""Whether this run is `make test SEEDS=all`."""

import os

ALL_SEEDS = os.environ.get("SEEDS") == "all"


def first_of(*variants):
    """For a test that takes long, and whose other variants only repeat it in another setting."""
    return variants if ALL_SEEDS else variants[:1]
