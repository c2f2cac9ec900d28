"""Whether this run is `make test SEEDS=all`."""

import os

import pytest

ALL_SEEDS = os.environ.get("SEEDS") == "all"


def first_of(*variants):
    """For a test that takes long, and whose other variants only repeat it in another setting."""
    return variants if ALL_SEEDS else variants[:1]


# For a slow test of a rare case, or of the solver's insides or the spec, after work on which SEEDS=all is run anyway.
thorough = pytest.mark.skipif(not ALL_SEEDS, reason="only with SEEDS=all")
