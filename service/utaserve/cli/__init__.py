"""The `utaserve` command."""

import argparse
import sys
from collections.abc import Sequence

from utaserve import __version__
from utaserve.server.launch import launch
from utaserve.server.settings import SettingsError


def main(arguments: Sequence[str] | None = None) -> None:
    flags = vars(_parser().parse_args(arguments))
    command = flags.pop("command")
    # Each command imports what it needs, so that none waits for the libraries of another.
    if command == "openapi":
        from utaserve.server.api.openapi import schema_text

        sys.stdout.write(schema_text())
        return
    try:
        launch(command, flags)
    except SettingsError as error:
        sys.exit(f"utaserve cannot start.\n{error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="utaserve",
        description="Serve value functions learned from preference statements.",
        epilog="Every setting is an environment variable, such as UTASERVE_API_KEYS, "
        "UTASERVE_DATABASE_URL, UTASERVE_BROKER_URL and UTASERVE_REQUEST_SECONDS.",
        argument_default=argparse.SUPPRESS,
    )
    parser.add_argument("--version", action="version", version=f"utaserve {__version__}")
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", help="the port; 0 picks a free one (default: 8000)")
    parser.add_argument("--workers", help="worker processes (default: one per usable core)")
    parser.set_defaults(command=None)
    commands = parser.add_subparsers(dest="command", title="instead of serving")
    worker = commands.add_parser("worker", help="run jobs from the broker")
    worker.add_argument(
        "--workers", default=argparse.SUPPRESS, help="jobs at a time (default: one per usable core)"
    )
    commands.add_parser("openapi", help="print the OpenAPI schema")
    return parser
