"""The routes for probes and metrics."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from app.api.guard import guard
from app.api.problems import RETRY_SOON, documented
from app.api.schemas import Health
from app.api.service import service_of
from app.store.front import Gauges
from app.store.scripts import BUCKETS
from migsched.model.version import VERSION

router = APIRouter(tags=["operation"])


@router.get("/healthz")
async def check_alive() -> Health:
    """The API process answers."""
    return Health(status="alive", version=VERSION)


@router.get("/readyz", responses=documented(503))
async def check_ready(request: Request) -> Health:
    """The store is reachable, and a worker with its solver compiled is present and not suspended."""
    gauges = await service_of(request).store.gauges()
    if gauges.is_suspended:
        raise HTTPException(503, "the workers are suspended until `rq resume`", RETRY_SOON)
    if not gauges.workers:
        raise HTTPException(503, "no worker is ready yet; at a first start they compile the solver", RETRY_SOON)
    return Health(status="ready", version=VERSION)


@router.get(
    "/metrics",
    dependencies=[Depends(guard)],
    response_class=PlainTextResponse,
    responses=documented(401, 403, 422, 503),
)
async def get_metrics(request: Request) -> Response:
    """For Prometheus. The figures come from the store, so every API process gives the same."""
    metrics = _Metrics(await service_of(request).store.gauges())
    return Response(generate_latest(metrics), media_type="text/plain; version=0.0.4")


@dataclass
class _Metrics(Collector):
    gauges: Gauges

    def collect(self) -> Iterator[Metric]:
        gauges = self.gauges
        yield GaugeMetricFamily("migsched_queue_depth", "Solves waiting for a worker.", gauges.queued)
        yield GaugeMetricFamily("migsched_running_solves", "Solves that a worker has.", gauges.running)
        yield GaugeMetricFamily("migsched_workers", "Workers that are ready or busy.", gauges.workers)
        yield CounterMetricFamily("migsched_solves_accepted", "Solves stored and queued.", self._count("accepted"))
        yield CounterMetricFamily("migsched_attempts_lost", "Attempts whose process died.", self._count("deaths"))
        finished = CounterMetricFamily("migsched_solves_finished", "Solves that ended.", labels=["status"])
        for status in ("succeeded", "failed", "cancelled"):
            finished.add_metric([status], self._count(f"finished:{status}"))
        yield finished
        yield self._histogram("wait", "From acceptance to the first start.")
        yield self._histogram("solve", "From the first start to the end.")

    def _count(self, name: str) -> float:
        return self.gauges.counters.get(name, 0)

    def _histogram(self, name: str, meaning: str) -> Metric:
        edges = [*map(str, BUCKETS), "+Inf"]
        buckets = list(zip(edges, accumulate(self._count(f"{name}:{edge}") for edge in edges), strict=True))
        return HistogramMetricFamily(f"migsched_{name}_seconds", meaning, buckets, self._count(f"{name}:sum"))
