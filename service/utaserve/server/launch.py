"""Start the service or a job worker, as the command asks."""

import asyncio
import os
import signal
import sys

from utaserve.server.logs import configure_logging, log
from utaserve.server.settings import read_settings, unused_variables


def launch(command: str | None, flags: dict[str, str]) -> None:
    """Run the service or a worker until SIGTERM or SIGINT, or raise `SettingsError`."""
    settings = read_settings(os.environ, flags)
    configure_logging(settings.log_format, settings.log_level)
    for name in unused_variables(os.environ):
        log.warning("%s is not a setting, and has no effect", name)
    # Uvicorn raises the signal again after shutting down. That is a normal stop, so the exit code
    # is 0.
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: sys.exit(0))
    if command == "worker":
        from utaserve.server.api.metrics import serve_worker_metrics
        from utaserve.server.service import JobWorker

        worker = JobWorker(settings)
        serve_worker_metrics(worker.pool, settings)
        if exit_code := asyncio.run(worker.run()):
            sys.exit(exit_code)
    else:
        from utaserve.server.workers.pool import Pool

        pool = Pool.for_requests(settings)  # Its workers warm up while this process imports.
        from utaserve.server.api.http_server import serve

        serve(settings, pool)
