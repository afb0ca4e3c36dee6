"""Every setting, read from the environment. Field `x` is the variable `UTASERVE_X`."""

import dataclasses
import difflib
import re
from collections.abc import Mapping
from typing import Annotated, Literal, get_args
from urllib.parse import urlsplit

from loky import cpu_count
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveInt,
    ValidationError,
    field_validator,
)

from utaserve.schema.context import Limits
from utaserve.schema.fields import ANY_CASE

Queue = Literal["short", "long"]
"""The two queues of jobs, which keep long jobs from starving short ones."""
QUEUES: tuple[Queue, ...] = get_args(Queue)
PREFIX = "UTASERVE_"
# Kubernetes describes each Service to every pod in variables named after it.
_SERVICE_LINK = re.compile(r"\w*_(SERVICE_(HOST|PORT)|PORT_\d+_)\w*=.*|\w*_PORT=tcp://.*")


class SettingsError(Exception):
    """The service cannot start as it is set up. The message names the setting."""


def _split(words: str) -> list[str]:
    found = [word.strip() for word in words.split(",") if word.strip()]
    if not found:
        raise ValueError("Give one or more values separated by commas, or leave it unset")
    return found


Words = Annotated[tuple[str, ...], BeforeValidator(_split)]
Seconds = Annotated[float, Field(gt=0, le=1e9)]
Port = Annotated[int, Field(ge=0, le=65535)]


class Settings(BaseModel):
    """The validated settings. docs/reference/settings.md explains each of them."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    host: str = "127.0.0.1"
    port: Port = 8000
    root_path: str = ""
    workers: PositiveInt = Field(default_factory=lambda: cpu_count())
    api_keys: Words = Field(default=(), repr=False)
    cors_origins: Words = ()
    log_format: Annotated[Literal["text", "json"], ANY_CASE] = "text"
    log_level: Annotated[Literal["debug", "info", "warning", "error"], ANY_CASE] = "info"

    request_seconds: Seconds = 30
    transfer_seconds: Seconds = 120
    queue_seconds: Seconds = 30
    shutdown_seconds: Seconds | None = None
    max_queued_requests: Annotated[int, Field(ge=0)] | None = None

    database_url: str = Field(default="sqlite:///utaserve.db", repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    job_seconds: Seconds = 3600
    job_retention_seconds: Seconds = 86_400
    job_lease_seconds: Annotated[Seconds, Field(ge=1)] = 10
    max_job_attempts: PositiveInt = 3
    max_queued_jobs: PositiveInt = 1000
    job_queues: Annotated[tuple[Queue, ...], BeforeValidator(_split), ANY_CASE] = QUEUES
    worker_metrics_port: Port | None = None

    max_body_bytes: PositiveInt = Limits.body_bytes
    max_criteria: PositiveInt = Limits.criteria
    max_alternatives: PositiveInt = Limits.alternatives
    max_statements: PositiveInt = Limits.statements
    max_coefficients: PositiveInt = Limits.coefficients
    max_robustness_alternatives: PositiveInt = Limits.robustness_alternatives
    max_respondents: PositiveInt = Limits.respondents

    @property
    def limits(self) -> Limits:
        names = (field.name for field in dataclasses.fields(Limits))
        return Limits(**{name: getattr(self, f"max_{name}") for name in names})

    @property
    def queue_length(self) -> int:
        if self.max_queued_requests is None:
            return max(32, 16 * self.workers)
        return self.max_queued_requests

    @property
    def grace_seconds(self) -> float:
        """Return the seconds that running requests get to finish at shutdown.

        By default this is longer than the transfer, queue and solving time limits together.
        """
        longest = 2 * self.transfer_seconds + self.queue_seconds + self.request_seconds
        return self.shutdown_seconds or longest + 5

    @property
    def sweep_seconds(self) -> float:
        """Return the seconds between checks for jobs whose worker died or that the broker lacks."""
        return min(1, self.job_lease_seconds / 10)

    @field_validator("root_path")
    @classmethod
    def _is_a_prefix(cls, path: str) -> str:
        path = path.removesuffix("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("Give a path such as /tools/utaserve, in letters, digits and ._~-")
        # Such a prefix is ambiguous: a path that has it could not be told from a path from which
        # a proxy has removed it.
        if re.fullmatch(r"/(v1(/jobs)?|web(/.*)?|docs|metrics|healthz|readyz)", path):
            raise ValueError("The service uses this path itself. Choose another")
        return path

    @field_validator("api_keys")
    @classmethod
    def _fit_in_a_header(cls, keys: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[!-~]+", key) for key in keys):
            raise ValueError("Write keys in ASCII without spaces, and separate them by commas")
        return keys

    @field_validator("cors_origins")
    @classmethod
    def _are_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        origins = tuple(origin.lower().removesuffix("/") for origin in origins)
        if not all(re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/*\s]+", each) for each in origins):
            raise ValueError("Give origins such as https://app.example.com, or *")
        return origins

    @field_validator("database_url")
    @classmethod
    def _is_durable(cls, url: str) -> str:
        if re.fullmatch(r"sqlite(\+pysqlite)?:///(?!:memory:).+", url):
            return url
        if match := re.fullmatch(r"postgres(?:ql)?(?:\+psycopg)?://(.*)", url):
            return f"postgresql+psycopg://{match[1]}"
        raise ValueError("Give sqlite:///path/to/file or postgresql://user:password@host/database")

    @field_validator("broker_url")
    @classmethod
    def _is_a_broker(cls, url: str) -> str:
        paths = {"redis": r"/?\d*", "amqp": r"/{0,2}[^/@]*"}
        paths |= {f"{scheme}s": path for scheme, path in paths.items()}
        try:
            parts = urlsplit(url)
            valid = parts.scheme in paths and parts.hostname and parts.port != 0
        except ValueError:  # Its message would quote a part of the password.
            valid = False
        if not valid or not re.fullmatch(paths[parts.scheme], parts.path):
            raise ValueError(
                "Give redis://host:port/number or amqp://user:password@host:port/vhost, or "
                "rediss:// or amqps:// for TLS. Percent-encode special characters in the password"
            )
        return url


def read_settings(environment: Mapping[str, str], flags: Mapping[str, str]) -> Settings:
    """Read the settings, with flags overriding variables, or raise `SettingsError`.

    No message quotes a value, since some values are secrets.
    """
    faults = [
        f"{PREFIX}{name.upper()}: There is no such setting. Did you mean {PREFIX}{near.upper()}?"
        for name in _variables(environment)
        if name not in Settings.model_fields
        for near in difflib.get_close_matches(name, Settings.model_fields, n=1)
    ]
    try:
        settings = Settings.model_validate({**_variables(environment), **flags})
    except ValidationError as error:
        for finding in error.errors():
            name = str(finding["loc"][0])
            source = f"--{name}" if name in flags else PREFIX + name.upper()
            faults.append(f"{source}: {finding.get('ctx', {}).get('error', finding['msg'])}.")
    if faults:
        raise SettingsError("\n".join(faults))
    return settings


def unused_variables(environment: Mapping[str, str]) -> list[str]:
    """List the UTASERVE_ variables that are not settings, and so may belong to another program."""
    names = _variables(environment).keys() - Settings.model_fields.keys()
    return sorted(PREFIX + name.upper() for name in names)


def _variables(environment: Mapping[str, str]) -> dict[str, str]:
    return {
        name.removeprefix(PREFIX).lower(): value.strip()
        for name, value in environment.items()
        if name.startswith(PREFIX)
        and value.strip()
        and not _SERVICE_LINK.fullmatch(f"{name}={value}")
    }
