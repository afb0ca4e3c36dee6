"""Small problems for the tests of the library and the command."""

import json

import pandas as pd

from tests.servers import ROOT

FLATS_CSV = """Flat,Rent (min),Area (max),Rank
Attic,700,31.5,2
Loft,1200,80,1
Studio,550,24,3
Barn,800,70,
"""


def flats():
    columns = {"Rent (min)": [700, 1200, 550, 800], "Area (max)": [31.5, 80, 24, 70]}
    names = pd.Index(["Attic", "Loft", "Studio", "Barn"], name="Flat")
    return pd.DataFrame({**columns, "Rank": [2, 1, 3, None]}, index=names)


def small(**fields):
    return {
        "criteria": [{"id": "price", "direction": "min"}, {"id": "size", "direction": "max"}],
        "alternatives": [
            {"id": "farm", "performances": [640, 120]},
            {"id": "loft", "performances": [900, 55]},
            {"id": "cabin", "performances": [310, 30]},
            {"id": "villa", "performances": [1850, 150]},
        ],
        "statements": [{"type": "ranking", "order": ["farm", "cabin", "villa"]}],
        "method": "uta",
        **fields,
    }


def contradictory(**fields):
    """The farm is cheaper and larger than the loft."""
    return small(statements=[{"type": "prefer", "better": "loft", "worse": "farm"}], **fields)


def example(name):
    return json.loads((ROOT / f"examples/{name}.json").read_text(encoding="utf-8"))


def untimed(answer):
    """A result or its JSON, without the one field that differs from run to run."""
    if not isinstance(answer, dict):
        answer = answer.model_dump(mode="json", by_alias=True)
    answer.get("fit", {}).pop("seconds", None)
    return answer
