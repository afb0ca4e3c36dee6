"""Turns the parts of an answer's JSON into tables, both for printing and for DataFrames."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from utaserve.library.display import Table
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted
from utaserve.schema.model import term_name

if TYPE_CHECKING:
    import pandas as pd

Json = dict[str, Any]


def pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("A DataFrame needs pandas: pip install 'utaserve[pandas]'") from None
    return pandas


def frame_of(answer: Json, part: str) -> "pd.DataFrame":
    """Return a part as a DataFrame. `part` is a key of `_VIEWS` or the dotted path of a field."""
    table = _VIEWS[part](answer) if part in _VIEWS else None
    if table is None:
        parts = dict(_parts(answer))
        if part not in parts:
            known = [*(name for name, view in _VIEWS.items() if view(answer)), *parts]
            raise InvalidInputError(
                f"This answer has no table {quoted(part)}.{did_you_mean(str(part), known)} "
                f"It has {listed(dict.fromkeys(known), 30)}."
            )
        table = table_of(parts[part])
    frame: pd.DataFrame = pandas().DataFrame(table.rows, columns=table.columns)
    # The first column is taken by position, since a criterion may have the same name.
    return frame.iloc[:, 1:].set_index(frame.iloc[:, 0]) if table.keyed else frame


def table_of(part: Sequence[Any] | Mapping[str, Any]) -> Table:
    """Make a table with a row for each item of a list, or for each key of a dict."""
    items = part.values() if isinstance(part, Mapping) else part
    records = [dict(x) if isinstance(x, dict | BaseModel) else {"value": x} for x in items]
    ids = list(part) if isinstance(part, Mapping) else None
    if ids is None and records and all(isinstance(record.get("id"), str) for record in records):
        ids = [record.pop("id") for record in records]
    columns = list(dict.fromkeys(key for record in records for key in record))
    if ids is None:
        return Table(columns, [list(map(record.get, columns)) for record in records], keyed=False)
    if set(columns) == set(ids):  # A square table reads best with both sides in the same order.
        columns = ids
    rows = [[name, *map(record.get, columns)] for name, record in zip(ids, records, strict=True)]
    return Table(["id", *columns], rows)


def ranking(answer: Json) -> Table | None:
    """Tabulate the ranking, with each alternative's chances and intervals if there are any."""
    if "ranking" not in answer:
        return None
    intervals_of = answer.get("uncertainty", {}).get("alternatives", {})
    records = []
    for row in answer["ranking"]:
        record = {key: value for key, value in row.items() if not isinstance(value, dict)}
        record |= {f"chance_{name}": chance for name, chance in row.get("chances", {}).items()}
        if "interval" in row:
            record["value_low"], record["value_high"] = record.pop("interval")
        if "reasons" in row:
            record["reasons"] = [reason["criterion"] for reason in row["reasons"]]
        if "changes" in row:
            record["changes"] = _changes_in_words(row["changes"])
        if ranges := intervals_of.get(row["id"]):
            record["rank_best"], record["rank_worst"] = ranges["rank"]
            record["value_low"], record["value_high"] = ranges["value"]
        records.append(record)
    return table_of(records)


def _changes_in_words(changes: Json | None) -> list[str]:
    if changes is None:
        return ["out of reach"]
    return [f"{name} to {x if isinstance(x, str) else f'{x:.12g}'}" for name, x in changes.items()]


def _weighed(model: Json) -> list[Json]:
    """List a model's criteria, and then its interaction terms with their names as `id`."""
    terms = ({"id": term_name(each["criteria"]), **each} for each in model.get("interactions", []))
    return [*model["criteria"], *terms]


def weights(answer: Json) -> Table | None:
    """Tabulate each criterion's weight and direction."""
    if "model" not in answer:
        return None
    intervals = answer.get("uncertainty", {}).get("criteria", {})
    chances = answer.get("fit", {}).get("directions", {})
    records = []
    for criterion in _weighed(answer["model"]):
        name, direction = criterion["id"], criterion.get("direction")
        record = {"id": name, "weight": criterion["weight"]}
        if name in intervals:
            record["weight_low"], record["weight_high"] = intervals[name]["weight"]
        shown = ("direction", "ideal", "unit", "kind")
        record |= {key: criterion[key] for key in shown if key in criterion}
        if name in chances:
            record["chance_direction"] = chances[name].get(direction)
        if "levels" in criterion:
            record["levels"] = [step["level"] for step in criterion["levels"]]
        records.append(record)
    return table_of(records)


def respondents(answer: Json) -> Table | None:
    """Tabulate each respondent's statistics and weights."""
    if not (people := answer.get("respondents")):
        return None
    figures = [name for name in people[0] if name not in ("id", "model")]
    names = [criterion["id"] for criterion in _weighed(answer["model"])]
    rows = []
    for person in people:
        weight_of = {each["id"]: each["weight"] for each in _weighed(person["model"])}
        rows.append([person["id"], *map(person.get, figures), *map(weight_of.get, names)])
    return Table(["id", *figures, *names], rows)


def predictions(answer: Json) -> Table | None:
    if "predictions" not in answer:
        return None
    intervals = answer.get("prediction_intervals")
    rows = [
        [offer, name, chance, *(intervals[offer][name] if intervals else [])]
        for offer, chances in enumerate(answer["predictions"])
        for name, chance in chances.items()
    ]
    return Table(["offer", "id", "chance", *(["low", "high"] if intervals else [])], rows, False)


def segments(answer: Json) -> Table | None:
    """Tabulate the size, weights and predicted shares of each subgroup of the respondents.

    The subgroups are the segments by taste, and the groups by a trait such as region.
    """
    group = answer.get("group", {})
    parts = {f"segment {n}": part for n, part in enumerate(group.get("segments", []), 1)}
    for trait, values in group.get("traits", {}).items():
        parts |= {f"{trait} {value}": part for value, part in values.items()}
    if not parts:
        return None
    shares = {name: (part.get("predictions") or [None])[0] or {} for name, part in parts.items()}
    rows = [
        [name, part["size"], part["share"], *part["weights"].values(), *shares[name].values()]
        for name, part in parts.items()
    ]
    return Table(["part", "size", "share", *group["weights"], *next(iter(shares.values()))], rows)


def standings(answer: Json) -> Table | None:
    """Tabulate what a robustness analysis says of each alternative, the most promising first."""
    found: dict[str, Json] = defaultdict(dict)
    for name, shares in answer.get("rank_acceptability", {}).items():
        mean = sum(rank * share for rank, share in enumerate(shares, 1))
        # If only the first ranks are listed, the mean rank cannot be computed.
        whole = {"mean_rank": mean} if sum(shares) > 0.999 else {}
        found[name].update(share_first=shares[0], **whole)
    for name, span in answer.get("ranks", {}).items():
        found[name].update(rank_best=span["best"], rank_worst=span["worst"], exact=span["exact"])
    for relation, column in (("necessary", "always_matches"), ("possible", "may_match")):
        for name, others in answer.get(relation, {}).items():
            found[name][column] = len(others) - 1
    for name, categories in answer.get("possible_categories", {}).items():
        found[name]["categories"] = categories

    def promise(name: str) -> tuple[float, ...]:
        get = found[name].get
        firsts, matches = get("share_first", 0), get("always_matches", 0)
        return get("mean_rank", float("inf")), -firsts, get("rank_best", 0), -matches

    return table_of({name: found[name] for name in sorted(found, key=promise)}) if found else None


def repairs(answer: Json) -> Table | None:
    if "repairs" not in answer:
        return None
    rows = [
        [number, item["statement"], item.get("alternative")]
        for number, repair in enumerate(answer["repairs"])
        for item in repair
    ]
    return Table(["repair", "statement", "alternative"], rows, keyed=False)


def weight_ranges(answer: Json) -> Table | None:
    """Tabulate the range of each weight within which the winner stays the same."""
    if "leader" not in answer or "weights" not in answer:
        return None
    return table_of([{k: v for k, v in row.items() if k != "lines"} for row in answer["weights"]])


def explanation(key: str, answer: Json) -> Table | None:
    """Tabulate the `contributions`, `slopes` or `groups` that `explain` adds to the rows."""
    rows = {row["id"]: row[key] for row in answer.get("ranking", []) if key in row}
    return table_of(rows) if rows else None


def _rank_acceptability(answer: Json) -> Table | None:
    if not (shares := answer.get("rank_acceptability")):
        return None
    return table_of({name: dict(enumerate(row, 1)) for name, row in shares.items()})


_VIEWS: dict[str, Callable[[Json], Table | None]] = {
    **{view.__name__: view for view in (ranking, weights, respondents, predictions, segments)},
    **{view.__name__: view for view in (standings, repairs, weight_ranges)},
    **{key: partial(explanation, key) for key in ("contributions", "slopes", "groups")},
    "rank_acceptability": _rank_acceptability,
}
_RECORDS = ("model", "fit", "uncertainty", "group")
_SETTINGS = ("method", "richer_method")


def _parts(fields: Json, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if name in _RECORDS and not path:
            yield from _parts(value, f"{name}.")
        elif isinstance(value, list | dict) and name not in _SETTINGS:
            yield path + name, value
