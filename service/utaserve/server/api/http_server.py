"""Configuration and start of the uvicorn server."""

import contextlib
import gc
import ipaddress
import math
import resource
import socket
from functools import partial
from typing import cast

import uvicorn
import uvloop

from utaserve.server.api.app import create_app
from utaserve.server.api.metrics import Metrics
from utaserve.server.api.protocol import Protocol
from utaserve.server.api.routes import Api
from utaserve.server.jobs.service import Jobs
from utaserve.server.logs import log
from utaserve.server.settings import Settings, SettingsError
from utaserve.server.workers.pool import Pool

# This is longer than the usual 60 seconds of load balancers, so that they close an idle
# connection first.
_KEEP_ALIVE_SECONDS = 75


def serve(settings: Settings, pool: Pool, job_pool: Pool) -> None:
    """Serve until SIGTERM or SIGINT, and then let the running requests finish."""
    jobs, metrics = Jobs(settings, job_pool), Metrics({"requests": pool, "jobs": job_pool})
    config = uvicorn.Config(
        create_app(Api(settings, pool, jobs, metrics)),
        http=cast(type[Protocol], partial(Protocol, head_seconds=settings.transfer_seconds)),
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=math.ceil(settings.grace_seconds),
    )

    async def run(listener: socket.socket) -> None:
        pool.fill(pool.size)
        async with contextlib.aclosing(pool), contextlib.aclosing(job_pool), jobs.running():
            gc.freeze()  # Otherwise every full collection scans the libraries, and stalls the loop.
            await uvicorn.Server(config).serve([listener])

    _allow_many_connections()
    with _listen(settings) as listener:
        host, port = listener.getsockname()[:2]
        log.info("Serving on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        warn_if_open(host, settings)
        uvloop.run(run(listener))


def warn_if_open(address: str, settings: Settings) -> None:
    """Log a warning if other machines can reach the service and it has no API keys."""
    if not settings.api_keys and not ipaddress.ip_address(address).is_loopback:
        log.warning(
            "The service is open to other machines and has no keys, so anyone who can reach the "
            "port can use it. Set UTASERVE_API_KEYS."
        )


def _allow_many_connections() -> None:
    """Raise the limit on open files, so that many connections cannot stop a worker starting."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2**16)), hard))


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        raise SettingsError(
            f"Cannot listen on {settings.host}:{settings.port}: {error}. Choose another "
            "--host or --port (UTASERVE_HOST, UTASERVE_PORT)."
        ) from None
