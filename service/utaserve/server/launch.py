"""Start the service or a job worker, as the command asks."""

import asyncio
import os
import signal
import sys

from utaserve.server.logs import configure_logging, debugging, log
from utaserve.server.settings import read_settings, unused_variables
from utaserve.server.workers.messages import WorkerConfig
from utaserve.server.workers.pool import Pool
from utaserve.tasks import warm_ups

_JOB_NICENESS = 5


def launch(command: str | None, flags: dict[str, str]) -> None:
    """Run the service or a worker until SIGTERM or SIGINT, or raise `SettingsError`."""
    settings = read_settings(os.environ, flags)
    configure_logging(settings.log_format, settings.log_level)
    for name in unused_variables(os.environ):
        log.warning("%s is not a setting, and has no effect", name)
    # Uvicorn raises the signal again after shutting down, which is a normal stop.
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: sys.exit(0))
    config = WorkerConfig(settings.limits, warm_ups(), debugging=debugging())
    # A pool for jobs has one extra worker, in which a short job can pass the long ones.
    if command == "worker":
        from utaserve.server.api.metrics import serve_worker_metrics
        from utaserve.server.jobs.service import run_worker

        pool = Pool(settings.workers + 1, config)
        serve_worker_metrics(pool, settings)
        sys.exit(asyncio.run(run_worker(settings, pool)))
    pool = Pool(settings.workers, config, settings.queue_length, settings.queue_seconds)
    pool.launch()  # The workers warm up while this process imports the rest.
    from utaserve.server.api.http_server import serve

    # The service's own jobs get one worker fewer, at a lower priority and only when needed.
    job_config = config._replace(warm_ups=(), niceness=_JOB_NICENESS)
    serve(settings, pool, Pool(max(1, settings.workers - 1) + 1, job_config))
