"""The Prometheus metrics of the service and of its workers."""

from collections.abc import Iterator, Mapping

import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from utaserve.server.settings import Settings, SettingsError
from utaserve.server.workers.pool import Pool

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)
_POOL_TOTALS = {
    "queued": (GaugeMetricFamily, "queue_depth", "Work that waits for a worker."),
    "worker_deaths": (CounterMetricFamily, "worker_deaths", "Workers that died on their own."),
    "solver_fallbacks": (CounterMetricFamily, "solver_fallbacks", "Times that a solver failed."),
}
"""For each count that a worker pool keeps, the type, name and description of its metric."""


class Metrics(Collector):
    """The Prometheus metrics of the process, its worker pools, its requests and the job store."""

    def __init__(self, pools: Mapping[str, Pool]) -> None:
        self._pools = pools
        self.job_counts: Mapping[str, int] | None = None
        """The number of stored jobs with each status, updated before Prometheus reads the metrics.
        It is empty if the database is down.
        """
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = prometheus.CollectorRegistry()
        self.registry.register(self)
        prometheus.ProcessCollector(registry=self.registry)
        self._requests = prometheus.Counter(
            "utaserve_requests", "Requests answered.", ["route", "status"], registry=self.registry
        )
        self._seconds = prometheus.Histogram(
            "utaserve_request_duration_seconds",
            "Time from a request's headers to the end of its answer.",
            ["route"],
            buckets=_BUCKETS,
            registry=self.registry,
        )

    def observe(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def collect(self) -> Iterator[Metric]:
        for count, (kind, name, meaning) in _POOL_TOTALS.items():
            total = sum(getattr(pool, count) for pool in self._pools.values())
            yield kind(f"utaserve_{name}", meaning, total)
        workers = GaugeMetricFamily("utaserve_workers", "Warm workers.", labels=["pool", "state"])
        for name, pool in self._pools.items():
            workers.add_metric([name, "busy"], pool.busy)
            workers.add_metric([name, "idle"], len(pool.idle))
        yield workers
        if (counts := self.job_counts) is not None:
            yield GaugeMetricFamily("utaserve_store_up", "1 if the store is usable.", bool(counts))
            jobs = GaugeMetricFamily("utaserve_jobs", "Jobs in the store.", labels=["status"])
            for status, number in counts.items():
                jobs.add_metric([status], number)
            yield jobs


def serve_worker_metrics(pool: Pool, settings: Settings) -> None:
    """Serve the metrics of `utaserve worker`, which has no API, on a port of their own."""
    if (port := settings.worker_metrics_port) is not None:
        try:
            prometheus.start_http_server(port, settings.host, Metrics({"jobs": pool}).registry)
        except OSError as error:
            raise SettingsError(f"UTASERVE_WORKER_METRICS_PORT: Cannot listen: {error}.") from None
