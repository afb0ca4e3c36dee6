"""The `utaserve` command. Each subcommand imports only what it needs, so that it starts fast."""

import argparse
import sys
from collections.abc import Sequence

from utaserve import __version__

_COMMANDS = {
    "fit": "learn a value function from a file, and rank its alternatives",
    "robustness": "find what holds under every model that meets a file's statements",
    "conflicts": "find the fewest statements to withdraw so that the rest can be met",
    "questions": "choose the questions most worth asking next",
    "sensitivity": "find the weights, statements and uncertain cells that decide the winner",
    "portfolio": "choose the best set of alternatives within a budget",
    "evaluate": "score a file's alternatives with a model that `fit -o model.json` stored",
    "formulas": "print a stored model as plain text, LaTeX or SQL",
}
_NO_SERVING = (
    "utaserve does not serve on Windows. Run the service in Docker (`docker compose up`) or in "
    "WSL.\nThe library works here, and so does `utaserve fit FILE`: see `utaserve --help`."
)


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments and arguments[0] in _COMMANDS:
        from utaserve.cli.commands import run_command

        run_command(arguments[0], _COMMANDS[arguments[0]], arguments[1:])
        return
    parser = _parser()
    flags = vars(parser.parse_args(arguments))
    command = flags.pop("command")
    if command in _COMMANDS:
        parser.error(f"{command} starts no server, so it takes no --host, --port or --workers")
    _serve(command, flags)


def _serve(command: str | None, flags: dict[str, str]) -> None:
    if sys.platform == "win32":
        sys.exit(_NO_SERVING)
    if command == "openapi":
        from utaserve.server.api.openapi import schema_text

        sys.stdout.write(schema_text())
        return
    from utaserve.server.launch import launch
    from utaserve.server.settings import SettingsError

    try:
        launch(command, flags)
    except SettingsError as error:
        sys.exit(f"utaserve cannot start.\n{error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="utaserve",
        description="Learn value functions from preference statements. With no command, run the "
        "HTTP service.",
        epilog="Every setting of the service is an environment variable, such as "
        "UTASERVE_API_KEYS, UTASERVE_DATABASE_URL, UTASERVE_BROKER_URL and "
        "UTASERVE_REQUEST_SECONDS.",
        argument_default=argparse.SUPPRESS,
    )
    parser.add_argument("--version", action="version", version=f"utaserve {__version__}")
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", help="the port; 0 picks a free one (default: 8000)")
    parser.add_argument("--workers", help="worker processes (default: one per usable core)")
    parser.set_defaults(command=None)
    commands = parser.add_subparsers(dest="command", title="commands")
    for name, summary in _COMMANDS.items():
        commands.add_parser(name, help=summary).add_argument("file", nargs="*")
    worker = commands.add_parser("worker", help="run queued jobs from the message broker")
    worker.add_argument(
        "--workers", default=argparse.SUPPRESS, help="jobs run at once (default: one per core)"
    )
    commands.add_parser("openapi", help="print the OpenAPI schema")
    return parser
