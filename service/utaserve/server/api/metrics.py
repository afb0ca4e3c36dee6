"""The Prometheus metrics of the service and of its workers."""

from collections.abc import Iterator, Mapping

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    start_http_server,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from utaserve.server.settings import Settings, SettingsError
from utaserve.server.workers.pool import Pool

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


def registry_for(pools: Mapping[str, Pool]) -> CollectorRegistry:
    disable_created_metrics()  # type: ignore[no-untyped-call]
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_PoolMetrics(pools))
    return registry


def serve_worker_metrics(pool: Pool, settings: Settings) -> None:
    """Serve the metrics of `utaserve worker`, which has no API, on a port of their own."""
    if settings.worker_metrics_port is not None:
        try:
            registry = registry_for({"jobs": pool})
            start_http_server(settings.worker_metrics_port, settings.host, registry)
        except OSError as error:
            raise SettingsError(f"UTASERVE_WORKER_METRICS_PORT: Cannot listen: {error}.") from None


class RequestMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self._requests = Counter(
            "utaserve_requests", "Requests answered.", ["route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "utaserve_request_duration_seconds",
            "Time from a request's headers to the end of its answer.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )

    def observe(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)


class _PoolMetrics(Collector):
    def __init__(self, pools: Mapping[str, Pool]) -> None:
        self._pools = pools

    def collect(self) -> Iterator[Metric]:
        pools = self._pools.values()
        yield GaugeMetricFamily(
            "utaserve_queue_depth",
            "Work that waits for a worker.",
            sum(pool.queued for pool in pools),
        )
        yield CounterMetricFamily(
            "utaserve_worker_deaths",
            "Workers that died without being told to.",
            sum(pool.counters.worker_deaths for pool in pools),
        )
        yield CounterMetricFamily(
            "utaserve_solver_fallbacks",
            "Times that a solver failed and the next was tried.",
            sum(pool.counters.solver_fallbacks for pool in pools),
        )
        workers = GaugeMetricFamily("utaserve_workers", "Warm workers.", labels=["pool", "state"])
        for name, pool in self._pools.items():
            workers.add_metric([name, "busy"], pool.busy)
            workers.add_metric([name, "idle"], pool.idle)
        yield workers


class JobMetrics(Collector):
    """Reports the job store's counts, which are set before each scrape.

    The counts are None while the store is down.
    """

    counts: Mapping[str, int] | None = None

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "utaserve_store_up", "Whether the job store can take jobs.", self.counts is not None
        )
        jobs = GaugeMetricFamily("utaserve_jobs", "Jobs in the store.", labels=["status"])
        for status, count in (self.counts or {}).items():
            jobs.add_metric([status], count)
        yield jobs
