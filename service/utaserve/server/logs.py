"""Logging as text or JSON. Log lines never hold data that a caller sent."""

import json
import logging
import traceback
from datetime import UTC, datetime
from typing import Any

log = logging.getLogger("utaserve")


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        values = dict(getattr(record, "fields", {}))
        if record.exc_info and record.exc_info[1]:
            values["trace"] = trace_of(record.exc_info[1], debugging())
        created = datetime.fromtimestamp(record.created, UTC)
        time = created.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        level, message = record.levelname, record.getMessage().strip()
        if self._as_json:
            return json.dumps({"time": time, "level": level.lower(), "message": message, **values})
        trace = f"\n{values.pop('trace')}" if "trace" in values else ""
        pairs = "".join(f" {name}={value}" for name, value in values.items())
        return f"{time} {level} {message}{pairs}{trace}"


def configure_logging(log_format: str, level: str) -> None:
    """Send all logs and warnings to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=log_format == "json"))
    log.setLevel(level.upper())
    # Libraries log only warnings and errors, since at lower levels they quote addresses and
    # parameters.
    logging.basicConfig(handlers=[handler], level=max(logging.WARNING, log.level), force=True)
    logging.captureWarnings(True)


def fields(**values: object) -> dict[str, Any]:
    """Wrap values for a log call's `extra`. They follow the message, or become keys of the JSON."""
    return {"fields": values}


def trace_of(error: BaseException, with_message: bool) -> str:
    """Format an exception's traceback. Its message may quote user data, so it is optional."""
    if with_message:
        return "".join(traceback.format_exception(error)).rstrip()
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__


def debugging() -> bool:
    """Check whether the log level is `debug`, at which the log may quote callers' data."""
    return log.isEnabledFor(logging.DEBUG)
