from collections import defaultdict

import pytest

from benchmarks.servers import Server, external_redis
from tests.seeds import ALL_SEEDS
from tests.service.calls import REDIS_PROGRAM

Server.usual |= {"api_helpers": 1}  # each takes a second of every start

_LEAST_SEEDS, _SHARE_OF_SEEDS = 3, 0.05


def pytest_collection_modifyitems(config, items):
    """A test with a `seed` parameter runs with its first few seeds, unless SEEDS=all asks for every one."""
    if ALL_SEEDS:
        return
    seeded = [(item, item.callspec.params["seed"]) for item in items if "seed" in _parameters(item)]
    seeds = defaultdict(set)
    for item, seed in seeded:
        seeds[item.function].add(seed)
    last = {test: sorted(own)[: max(_LEAST_SEEDS, int(_SHARE_OF_SEEDS * len(own)))][-1] for test, own in seeds.items()}
    left_out = {item for item, seed in seeded if seed > last[item.function]}
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


def _parameters(item):
    return item.callspec.params if hasattr(item, "callspec") else {}


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared, so tests must leave it as they found it. Its folder has packages that must not shadow ours."""
    folder = tmp_path_factory.mktemp("server")
    for name in ("app", "worker"):
        (folder / name).mkdir()
        (folder / name / "__init__.py").write_text("raise SystemExit('shadowed')")
    with Server(folder, workers=2, api_helpers=2) as running:
        yield running


@pytest.fixture
def http(server):
    return server.http


@pytest.fixture
def redis(tmp_path):
    with external_redis(REDIS_PROGRAM, tmp_path / "redis") as store:
        yield store
