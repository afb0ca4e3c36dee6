"""`utaserve fit FILE` and the like: read a file, call the library and print the answer."""

import argparse
import json
import os
import shutil
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from tqdm import tqdm

from utaserve.cli.flags import in_command_terms, keywords_of, options_of, parser_of, scoring_fields
from utaserve.library import functions
from utaserve.library.answers import Answer, FitResult
from utaserve.library.display import Section, as_text, printable
from utaserve.library.errors import AnswerWarning, Error, error_text, public
from utaserve.library.model import checked_model
from utaserve.library.problem import Problem
from utaserve.library.reading import read
from utaserve.schema.errors import InvalidInputError, quoted

_INTERRUPTED = 130
_MODEL_SUFFIX = ".json"
_WIDEST = 100
_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


def run_command(command: str, summary: str, arguments: Sequence[str]) -> None:
    flags = parser_of(command, summary).parse_args(arguments)
    try:
        # The command prints the warnings itself.
        with warnings.catch_warnings(action="ignore", category=AnswerWarning):
            _run(command, flags)
    except Error as error:
        sys.exit(f"utaserve {command}: {error_text(error, in_command_terms)}")
    except OSError as error:
        sys.exit(printable(f"utaserve {command}: {error.filename}: {error.strerror}."))
    except MemoryError:
        sys.exit(f"utaserve {command}: Memory ran out. Try a smaller problem.")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


@public
def _run(command: str, flags: argparse.Namespace) -> None:
    model = _stored_model(flags.model) if command in ("evaluate", "formulas") else None
    if model and command == "formulas":
        _send(getattr(functions.formulas(model, table=flags.table), flags.format), sys.stdout)
        return
    if flags.output is not None:
        _check_output(Path(flags.output), flags.files, command)
    sources = [sys.stdin.buffer if name == "-" else name for name in flags.files]
    problem = read(sources, model=model, **keywords_of(flags))
    notes = list(problem._notes(in_command_terms))
    print_notes = partial(_print, notes, sys.stderr if flags.json else sys.stdout, end="\n\n")
    # The notes come before the work, so that a misread file is seen even if the work fails.
    if flags.output is None:
        print_notes()
    if model:
        _show(functions.evaluate(model, problem, **scoring_fields(flags)), flags)
    elif flags.output is None:
        _show(_solve(command, problem, flags), flags)
    else:
        # The file is written first, so that it does not depend on anyone reading what is printed.
        result, title = None, Path(flags.files[0]).stem.strip("-")[:200] or None
        try:
            result = _solve(command, problem, flags)
            remarks = _write(result, Path(flags.output), title)
        finally:
            print_notes()
            if result is not None:
                _show(result, flags)
        _print([Section(f"Wrote {flags.output}", remarks)], sys.stderr)


def _stored_model(name: str) -> dict[str, Any]:
    """Read a model from a file that holds its document, or the whole answer of a fit."""
    try:
        stored = json.loads(Path(name).read_bytes())
    except (ValueError, RecursionError):
        raise InvalidInputError(
            f"{quoted(name)} is not JSON. As the first argument, give the model that `utaserve fit "
            "FILE -o model.json` wrote."
        ) from None
    document = stored.get("model", stored) if isinstance(stored, dict) else stored
    return checked_model(document).model_dump()


def _solve(command: str, problem: Problem, flags: argparse.Namespace) -> Any:
    settings = {name: vars(flags)[name] for name in ("method", "interactions", "time_limit")}
    with progress_bar(command) as bar:
        return getattr(functions, command)(problem, progress=bar, **settings, **options_of(flags))


def _show(result: Answer, flags: argparse.Namespace) -> None:
    doubts = result._warnings(in_command_terms)
    if flags.json:
        # ASCII survives every console and every redirection.
        _send(json.dumps(result.model_dump(mode="json"), separators=(",", ":")) + "\n", sys.stdout)
    else:
        _print([*result._summary(), *doubts], sys.stdout, flags.rows or sys.maxsize)
    if flags.json or (sys.stderr.isatty() and not sys.stdout.isatty()):
        _print(doubts, sys.stderr)


def _check_output(output: Path, inputs: Sequence[str], command: str) -> None:
    """Refuse a bad output path before the work, which may be long."""
    if command != "fit" or output.suffix.lower() != _MODEL_SUFFIX:
        functions.format_of(output)
    if not output.parent.is_dir():
        raise InvalidInputError(f"Create the folder {quoted(output.parent)} for `--output` first.")
    if output.exists() and any(Path(name).exists() and output.samefile(name) for name in inputs):
        raise InvalidInputError("`--output` would overwrite the input. Give another name.")


def _write(result: Answer, output: Path, title: str | None) -> list[str]:
    """Write the file, and return the remarks on what it cannot hold."""
    with warnings.catch_warnings(record=True, action="always", category=AnswerWarning) as remarks:
        if isinstance(result, FitResult) and output.suffix.lower() == _MODEL_SUFFIX:
            output.write_text(result.model.model_dump_json(), encoding="utf-8")
        else:
            functions.export(result, output, title=title)
    return [str(remark.message) for remark in remarks]


def _print(sections: list[Section], stream: TextIO, rows: int = 0, end: str = "\n") -> None:
    width = min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)
    if text := as_text(sections, rows, width, stream.encoding or "utf-8"):
        _send(text + end, stream)


def _send(text: str, stream: TextIO) -> None:
    try:
        print(text, end="", file=stream, flush=True)
    except BrokenPipeError:  # The reader has had enough, as with `| head`, which is no failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar if stderr is a terminal. Yield a function that takes the share of work done."""
    shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    done, ended = 0.0, threading.Event()

    def report(share: float) -> None:
        nonlocal done
        done = max(done, min(share, 1))

    def draw() -> None:
        # A thread draws the bar, so that its clock runs on during a solve that reports nothing.
        style: dict[str, Any] = {"bar_format": shape, "leave": False, "disable": None}
        with tqdm(desc=label, total=1, delay=_QUIET_SECONDS, miniters=0, **style) as bar:
            while not ended.wait(_REDRAW_SECONDS):
                bar.update(done - bar.n)

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield report
    finally:
        ended.set()
        drawing.join()
