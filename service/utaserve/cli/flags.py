"""The flags of `utaserve fit` and the like. Most are generated from the API's parameters."""

import argparse
import json
import re
import shlex
from functools import partial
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
    add = parser.add_argument
    if command in _ARGUMENTS:
        add("model", metavar="MODEL", help="the JSON file of a model, or of a whole fit")
    if command == "formulas":
        add("--format", choices=list(Formulas.model_fields), default="text")
        add("--table", default="cases", help="the table that the SQL reads (default: cases)")
        return parser
    kinds = "a table, XMCDA or a problem in JSON; - reads standard input"
    add("files", nargs="+", metavar="FILE", help=kinds)
    add("--json", action="store_true", help="print the answer as JSON, as the API gives it")
    rows = "rows to print of each table; 0 for all (default: %(default)s)"
    add("--rows", type=_count, default=ROWS_SHOWN, metavar="N", help=rows)
    if command == "evaluate":
        _add_scoring_flags(parser)
    else:
        _add_learning_flags(parser, command)
    table = parser.add_argument_group(
        "reading a table", "Name a column by its header or letter. Put commas between several."
    )
    for name, field in ImportOptions.model_fields.items():
        # `--auto` with no value means all columns that have no stated direction.
        keywords = _keywords(_IMPORT + name, field.description, "" if name == "auto" else None)
        table.add_argument(f"--{name}".replace("_", "-"), action="append", **keywords)
    return parser


def _add_learning_flags(parser: argparse.ArgumentParser, command: str) -> None:
    add, add_json = parser.add_argument, partial(parser.add_argument, type=_json_or_text)
    if command in ("fit", "robustness", "sensitivity", "portfolio"):
        model = ", or the model as .json" if command == "fit" else ""
        kinds = f"also write an .xlsx, .html, .xml or .csv file{model}"
        add("-o", "--output", metavar="FILE", help=kinds)
    add_json("--method", help="the learning method: a name such as uta, or its settings as JSON")
    add_json(
        "--interactions",
        help="auto to find the criteria that interact, or the pairs as JSON: "
        '[{"criteria": ["garden", "distance"]}]',
    )
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this time (default: never)")
    options = parser.add_argument_group(
        "options, which override those in the file", "Give an object, or a list of lists, as JSON."
    )
    for name, field in Options.model_fields.items():
        if command in routes_reading(name):
            flag = f"--for-{name}" if name in ImportOptions.model_fields else f"--{name}"
            alone = "true" if field.annotation is bool else None
            keywords = _keywords(_OPTION + name, field.description, alone)
            options.add_argument(*dict.fromkeys([flag.replace("_", "-"), flag]), **keywords)


def _add_scoring_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_json = partial(add, type=_json_or_text, metavar="JSON")
    add("--explain", action="store_true", help="show what each criterion adds to each row")
    add_json("--baseline", help="the performances that --explain compares each row with")
    add(
        "--reach",
        metavar="CATEGORY",
        help="show the least change that lifts each row to this category",
    )
    add("--fixed", action="append", metavar="X,Y", help="criteria that --reach must not change")
    add_json("--steps", help='the step sizes that --reach uses, such as {"rooms": 1}')


def scoring_fields(flags: argparse.Namespace) -> dict[str, Any]:
    """Return the fields of the request that the flags of `utaserve evaluate` stand for."""
    fixed = [name.strip() for names in flags.fixed or [] for name in names.split(",")]
    reach = {"category": flags.reach, "fixed": fixed, "steps": flags.steps}
    reach = {field: value for field, value in reach.items() if value}
    return {"explain": flags.explain, "baseline": flags.baseline, "reach": reach or None}


def keywords_of(flags: argparse.Namespace) -> dict[str, Any]:
    """Return the flags for reading a table as keywords for `read`. A repeated flag is a list."""
    given = _given(flags, _IMPORT)
    return {name: values if len(values) > 1 else values[0] for name, values in given.items()}


def options_of(flags: argparse.Namespace) -> dict[str, Any]:
    return {name: _option(name, text) for name, text in _given(flags, _OPTION).items()}


def in_command_terms(remedy: Remedy) -> str:
    """Word the advice on fixing an error for the command line, such as "add `--min Rent`".

    Return "" if the advice does not apply to the command line.
    """
    name, value = (remedy.name or "").replace("_", "-"), remedy.value
    return {
        "set_parameter": f"add `--{name}`"
        if value is None
        else f"add `--{name} {shlex.quote(value)}`",
        "allow_more_time": "raise `--time-limit`",
        "call_route": f"run `utaserve {name}`",
        "edit_request": remedy.edit,
    }.get(remedy.action, "")


def _keywords(destination: str, description: str | None, alone: str | None) -> dict[str, Any]:
    """Return the keyword arguments of argparse's `add_argument` for one generated flag.

    `alone` is the flag's value when it is given with no argument. With None, it needs an argument.
    """
    words = (description or "").replace("`", "").replace("%", "%%")
    keywords = {"dest": destination, "metavar": "X", "default": argparse.SUPPRESS, "help": words}
    return keywords if alone is None else keywords | {"nargs": "?", "const": alone}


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
