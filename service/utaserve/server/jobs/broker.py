"""Celery on Redis, between the replicas that accept jobs and the workers that run them.

A message holds nothing but the news that a job is queued. So it may be lost, or come twice, and
Celery's visibility timeout and late acknowledgements play no part.
"""

import asyncio
import contextlib
import queue
import ssl
import threading
from concurrent.futures import CancelledError
from typing import Any

from utaserve.server.jobs.runner import JobRunner
from utaserve.server.logs import fields, log
from utaserve.server.settings import SettingsError

_TASK = "utaserve.take_job"
_MOST_UNSENT = 100


class Broker:
    def __init__(self, url: str) -> None:
        try:
            from celery import Celery
        except ImportError:
            raise SettingsError("UTASERVE_BROKER_URL: Install utaserve[cluster].") from None
        self._celery = Celery("utaserve", broker=url)
        self._celery.conf.update(
            task_default_queue="utaserve",
            task_ignore_result=True,
            task_publish_retry_policy={"max_retries": 1},
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_transport_options={
                "socket_connect_timeout": 3,
                "socket_keepalive": True,
                # Nothing needs redelivering, and a consumer whose acknowledgement fails goes deaf.
                "ack_emulation": False,
            },
            worker_enable_remote_control=False,
            worker_prefetch_multiplier=1,
            worker_cancel_long_running_tasks_on_connection_loss=False,
        )
        if url.startswith("rediss:") and "ssl_" not in url:  # Celery would trust any certificate.
            self._celery.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
        self._unsent: queue.Queue[None] = queue.Queue(_MOST_UNSENT)
        self._sender = threading.Thread(target=self._send, name="broker", daemon=True)

    def announce_job(self) -> None:
        """Never waits and never fails, since the job is already safe in the store."""
        if not self._sender.is_alive():
            self._sender.start()
        with contextlib.suppress(queue.Full):
            self._unsent.put_nowait(None)

    def listen(self, runner: JobRunner) -> None:
        """Start a Celery worker in a thread, which passes each message on to `runner`."""
        loop = asyncio.get_running_loop()

        def take_job() -> None:
            # While this waits no message is taken, so the next goes to a worker with room.
            with contextlib.suppress(CancelledError):
                asyncio.run_coroutine_threadsafe(runner.wake_and_wait_for_room(), loop).result()

        def on_ready(_consumer: Any) -> None:
            log.info("Waiting for jobs from the broker")

        self._celery.task(take_job, name=_TASK, shared=False)
        self._celery.set_default()  # The thread below looks its task up in the default app.
        worker = self._celery.WorkController(
            pool_cls="solo",
            concurrency=1,
            ready_callback=on_ready,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        threading.Thread(target=worker.start, name="celery", daemon=True).start()

    def _send(self) -> None:
        while True:
            self._unsent.get()
            try:
                self._celery.send_task(_TASK, ignore_result=True)
            except Exception as error:
                message = "The broker (UTASERVE_BROKER_URL) is away. Workers will find the job"
                log.warning(message, extra=fields(reason=type(error).__name__))
