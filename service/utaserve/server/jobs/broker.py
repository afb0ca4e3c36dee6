"""The Celery application on Redis or RabbitMQ. Each message holds only a job's id and queue."""

import contextlib
import os
import ssl
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from utaserve.server.logs import log
from utaserve.server.settings import QUEUES, Queue, SettingsError

TASK_NAME = "utaserve.run_job"
QUEUE_NAMES: dict[Queue, str] = {queue: f"utaserve.{queue}" for queue in QUEUES}

_TIMEOUT_SECONDS = 5
_CELERY_SETTINGS = {
    "task_ignore_result": True,
    "task_publish_retry": False,  # The dispatcher sends again.
    "task_send_sent_event": True,
    "worker_send_task_events": True,
    # A worker holds the messages of its running jobs and no others, so that the length of a
    # queue is the number of jobs that wait.
    "task_acks_late": True,
    "worker_prefetch_multiplier": 1,
    "worker_enable_prefetch_count_reduction": False,
    "worker_cancel_long_running_tasks_on_connection_loss": False,
    "broker_connection_max_retries": None,
    "broker_connection_retry_on_startup": True,
    # RabbitMQ closes the channel under a job that outlasts its `consumer_timeout`.
    "broker_channel_error_retry": True,
}
_REDIS_OPTIONS = {
    "socket_connect_timeout": _TIMEOUT_SECONDS,
    "socket_timeout": _TIMEOUT_SECONDS,
    "socket_keepalive": True,
    # An expired lease queues a job again long before Celery's visibility timeout would.
    "ack_emulation": False,
}
_AMQP_SENDING_OPTIONS = {"read_timeout": _TIMEOUT_SECONDS, "write_timeout": _TIMEOUT_SECONDS}


class Broker:
    """A connection for sending messages. Its methods block, and must be called from one thread."""

    def __init__(self, url: str) -> None:
        _drop_celery_variables()
        try:
            from celery import Celery
        except ImportError:
            raise SettingsError("UTASERVE_BROKER_URL: Install utaserve[cluster].") from None
        self._is_redis = url.lower().startswith("redis")
        address, tls = _split_off_tls(url, self._is_redis)
        self.celery = Celery("utaserve", broker=address)
        self.celery.conf.update(
            _CELERY_SETTINGS,
            task_queues={name: {"exchange": name} for name in QUEUE_NAMES.values()},
            task_default_queue=QUEUE_NAMES["short"],
            broker_use_ssl=tls,
            broker_transport_options=_REDIS_OPTIONS if self._is_redis else {},
        )
        self._connection: Any = None

    def queue_lengths(self) -> dict[Queue, int]:
        """Return the number of messages waiting in each queue, reconnecting first if necessary."""
        if self._connection:
            with contextlib.suppress(Exception):
                return self._declare_queues()
            self.close()
        options = {} if self._is_redis else _AMQP_SENDING_OPTIONS
        self._connection = self.celery.connection_for_write(transport_options=options)
        try:
            self._connection.connect()
            return self._declare_queues()
        except Exception:
            self.close()
            raise

    def send(self, job_id: str, queue: Queue) -> None:
        """Put a message with the job's id on the broker's queue.

        Call `queue_lengths` first, since that opens or checks the connection.
        """
        self.celery.send_task(
            TASK_NAME,
            [job_id, queue],
            # Events show enough of the id to find the job in the log, but not to fetch it.
            argsrepr=repr((job_id[:8], queue)),
            queue=QUEUE_NAMES[queue],
            connection=self._connection,
            ignore_result=True,
        )

    def close(self) -> None:
        """Drop the connection without the closing handshake, which could hang."""
        connection, self._connection = self._connection, None
        if connection:
            connection.collect()

    def _declare_queues(self) -> dict[Queue, int]:
        channel, known = self._connection.default_channel, self.celery.amqp.queues
        return {
            queue: known[name](channel).queue_declare().message_count
            for queue, name in QUEUE_NAMES.items()
        }


def _drop_celery_variables() -> None:
    """Unset the CELERY_ variables, which override our settings and may be another program's."""
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
        log.warning("%s has no effect: the broker is set by UTASERVE_BROKER_URL alone", name)


def _split_off_tls(url: str, is_redis: bool) -> tuple[str, dict[str, Any] | bool]:
    """Return the URL without its `ssl_` options, and those options as Celery's `broker_use_ssl`.

    By default Celery trusts any certificate. Here it is verified unless `ssl_cert_reqs` says
    otherwise.
    """
    parts = urlsplit(url.replace(";", "%3B"))  # Celery would take it for a list of brokers.
    query = dict(parse_qsl(parts.query))
    given = {key[4:]: query.pop(key) for key in list(query) if key.startswith("ssl_")}
    address = parts._replace(query=urlencode(query)).geturl()
    if not given and parts.scheme in ("redis", "amqp"):
        return address, False
    mode = "CERT_" + given.pop("cert_reqs", "required").upper().removeprefix("CERT_")
    if mode not in ssl.VerifyMode.__members__:
        raise SettingsError("UTASERVE_BROKER_URL: Set ssl_cert_reqs to 'required' or 'none'.")
    checks_host = given.pop("check_hostname", "").lower() != "false" and mode != "CERT_NONE"
    tls = {**given, "cert_reqs": ssl.VerifyMode[mode]}
    if is_redis:
        tls["check_hostname"] = checks_host
        return address, {f"ssl_{key}": value for key, value in tls.items()}
    return address, tls | ({"server_hostname": parts.hostname} if checks_host else {})
