"""The flags of `utaserve fit` and the like. Most are generated from the API's parameters."""

import argparse
import json
import re
import shlex
from typing import Any

from pydantic import TypeAdapter, ValidationError

from utaserve.library.display import ROWS_SHOWN
from utaserve.schema.errors import Remedy
from utaserve.schema.files import ImportOptions
from utaserve.schema.formulas import Formulas
from utaserve.schema.options import Options, routes_reading

_IMPORT, _OPTION = "import:", "option:"
_ARGUMENTS = {"evaluate": "MODEL FILE", "formulas": "MODEL"}


def parser_of(command: str, summary: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"utaserve {command}",
        usage=f"%(prog)s {_ARGUMENTS.get(command, 'FILE')} [flags]",
        description=f"{summary[0].upper()}{summary[1:]}.",
        allow_abbrev=False,
    )
    parser.set_defaults(output=None)
    if command in _ARGUMENTS:
        parser.add_argument("model", metavar="MODEL", help="a model, or a fit's answer, in JSON")
    if command == "formulas":
        _add_formula_flags(parser)
        return parser
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table, XMCDA or a problem in JSON; - reads standard input",
    )
    add("--json", action="store_true", help="print the answer as JSON, as the API gives it")
    add(
        "--rows",
        type=_count,
        default=ROWS_SHOWN,
        metavar="N",
        help="rows to print of each table; 0 for all (default: %(default)s)",
    )
    if command == "evaluate":
        _add_scoring_flags(parser)
    else:
        _add_learning_flags(parser, command)
    table = parser.add_argument_group(
        "reading a table", "Name a column by its header or letter. Give a list with commas."
    )
    for name, field in ImportOptions.model_fields.items():
        # `--auto` with no value means all columns that have no stated direction.
        alone: dict[str, Any] = {"nargs": "?", "const": ""} if name == "auto" else {}
        table.add_argument(
            f"--{name}".replace("_", "-"),
            action="append",
            **alone,
            **_described(_IMPORT + name, field.description),
        )
    return parser


def _add_learning_flags(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument
    if command in ("fit", "robustness", "sensitivity", "portfolio"):
        add(
            "-o",
            "--output",
            metavar="FILE",
            help="also write an .xlsx, .html, .xml or .csv file"
            + ", or the model as .json" * (command == "fit"),
        )
    add("--method", type=_json_or_text, help="a name such as uta, or the method's fields as JSON")
    add(
        "--interactions",
        type=_json_or_text,
        help="auto to find the criteria that interact, or the pairs as JSON: "
        '[{"criteria": ["garden", "distance"]}]',
    )
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop after this time (default: no limit)",
    )

    options = parser.add_argument_group(
        "options, which replace those in the file", "Give an object, or a list of lists, as JSON."
    )
    for name, field in Options.model_fields.items():
        if command in routes_reading(name):
            flag = f"for-{name}" if name in ImportOptions.model_fields else name
            alone: dict[str, Any] = (
                {"nargs": "?", "const": "true"} if field.annotation is bool else {}
            )
            options.add_argument(
                *dict.fromkeys([f"--{flag}".replace("_", "-"), f"--{flag}"]),
                **alone,
                **_described(_OPTION + name, field.description),
            )


def _add_scoring_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--explain", action="store_true", help="add each row's reasons and contributions")
    add(
        "--baseline",
        type=_json_or_text,
        metavar="JSON",
        help="the performances that reasons are measured against",
    )
    add("--reach", metavar="CATEGORY", help="add the smallest changes that reach this category")
    add(
        "--fixed", action="append", metavar="X", help="the criteria that cannot change, with commas"
    )
    add(
        "--steps",
        type=_json_or_text,
        metavar="JSON",
        help='the smallest amount by which a criterion can change, such as {"rooms": 1}',
    )


def _add_formula_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=list(Formulas.model_fields), default="text")
    parser.add_argument(
        "--table", default="cases", help="the table that the SQL reads (default: %(default)s)"
    )


def keywords_of(flags: argparse.Namespace) -> dict[str, Any]:
    """Return the flags for reading a table as keywords for `read`. A repeated flag is a list."""
    given = _given(flags, _IMPORT)
    return {name: values if len(values) > 1 else values[0] for name, values in given.items()}


def options_of(flags: argparse.Namespace) -> dict[str, Any]:
    return {name: _option(name, text) for name, text in _given(flags, _OPTION).items()}


def in_command_terms(remedy: Remedy) -> str:
    """Word a remedy's action for the command line, or return "" if it does not apply."""
    name, value = (remedy.name or "").replace("_", "-"), remedy.value
    return {
        "set_parameter": f"add `--{name}`"
        if value is None
        else f"add `--{name} {shlex.quote(value)}`",
        "allow_more_time": "raise `--time-limit`",
        "call_route": f"run `utaserve {name}`",
    }.get(remedy.action, "")


def _described(destination: str, description: str | None) -> dict[str, Any]:
    words = (description or "").replace("`", "").replace("%", "%%")
    return {"dest": destination, "metavar": "X", "default": argparse.SUPPRESS, "help": words}


def _given(flags: argparse.Namespace, prefix: str) -> dict[str, Any]:
    return {k.removeprefix(prefix): v for k, v in vars(flags).items() if k.startswith(prefix)}


def _option(name: str, text: str) -> Any:
    """Parse a flag as JSON, as text or as a list with commas, whichever the option accepts."""
    field = Options.model_fields[name]
    candidates = [_json_or_text(text), text, [word.strip() for word in text.split(",")]]
    for candidate in candidates:
        try:
            TypeAdapter(field.rebuild_annotation()).validate_python(candidate)
        except ValidationError:
            continue
        return candidate
    return candidates[2 if "list[" in str(field.annotation) and text[:1] != "[" else 0]


def _json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return float(text) if re.fullmatch(r"\.[0-9]+", text) else text


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("give a whole number, or 0 for all")
    return int(text)
