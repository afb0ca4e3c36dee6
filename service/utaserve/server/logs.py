"""Log lines as text or JSON. They hold nothing that a caller sent."""

import contextlib
import functools
import json
import logging
import sys
import time
import traceback
from collections.abc import Mapping
from typing import Any

log = logging.getLogger("utaserve")


class _Lines(logging.Formatter):
    as_json = False

    def format(self, record: logging.LogRecord) -> str:
        values = dict(getattr(record, "fields", {}))
        if record.exc_info and record.exc_info[1]:
            values["trace"] = trace_of(record.exc_info[1], debugging())
        return self.line(record.levelname, record.getMessage().strip(), values)

    def line(self, level: str, message: str, values: Mapping[str, object]) -> str:
        second, milliseconds = divmod(time.time_ns() // 10**6, 1000)
        now = f"{_timestamp(second)}.{milliseconds:03}Z"
        if self.as_json:
            return json.dumps({"time": now, "level": level.lower(), "message": message, **values})
        pairs = "".join([f" {name}={value}" for name, value in values.items() if name != "trace"])
        trace = f"\n{values['trace']}" if "trace" in values else ""
        return f"{now} {level} {message}{pairs}{trace}"


_lines = _Lines()


def configure_logging(log_format: str, level: str) -> None:
    _lines.as_json = log_format == "json"
    handler = logging.StreamHandler()
    handler.setFormatter(_lines)
    log.setLevel(level.upper())
    # Libraries speak only of trouble: at lower levels they quote addresses and parameters.
    logging.basicConfig(handlers=[handler], level=max(logging.WARNING, log.level), force=True)
    logging.captureWarnings(True)


def log_request(values: Mapping[str, object]) -> None:
    """As `log.info`, without its records and handlers: they cost a fifth of a round trip."""
    if log.isEnabledFor(logging.INFO):
        with contextlib.suppress(OSError):
            sys.stderr.write(_lines.line("INFO", "request", values) + "\n")


def fields(**values: object) -> dict[str, Any]:
    """For a log call's `extra`: values that follow the message, or are keys of the JSON."""
    return {"fields": values}


def trace_of(error: BaseException, with_message: bool) -> str:
    """Where it was raised. An exception's message may quote the caller's data."""
    if with_message:
        return "".join(traceback.format_exception(error)).rstrip()
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__


def debugging() -> bool:
    return log.isEnabledFor(logging.DEBUG)


@functools.lru_cache(maxsize=1)
def _timestamp(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))
