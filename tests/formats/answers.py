"""A problem with a criterion of every kind, and answers for it whose values are known."""

import numpy as np

from utaserve.model.evaluate import evaluate
from utaserve.schema.context import Context
from utaserve.schema.respondents import Respondent
from utaserve.schema.results import EvaluateRequest

FLATS = {
    "Canal loft": [1250, 90, 21, 1, "Docks", "good"],
    "Garden flat": [980, 140, 19.5, 0, "Old town", "good"],
    "Attic": [700, 200, 26, 0, "Old town", "poor"],
    "Tower": [1600, 60, 22, 1, "Ring road", "fair"],
    "Studio": [600, None, 16, 0, "Ring road", "fair"],
}


def problem():
    return {
        "criteria": [
            {"id": "rent", "direction": "min", "unit": "EUR", "group": ["Cost"]},
            {
                "id": "heating",
                "direction": "min",
                "missing": "median",
                "group": ["Cost", "Running"],
            },
            {"id": "warmth", "direction": "peak", "ideal": 21, "unit": "°C", "group": ["Comfort"]},
            {"id": "balcony", "group": ["Comfort"]},
            {"id": "district", "labels": ["Docks", "Old town", "Ring road"]},
            {"id": "state", "levels": ["poor", "fair", "good"], "missing": "worst"},
        ],
        "alternatives": [{"id": name, "performances": list(row)} for name, row in FLATS.items()],
        "statements": [
            {"type": "prefer", "better": "Canal loft", "worse": "Tower"},
            {"type": "prefer", "better": "Studio", "worse": "Garden flat"},
            {"type": "more_important", "criterion": "Cost", "than": "district"},
        ],
    }


def model(tilt=0.0):
    """`tilt` moves weight from the balcony to the rent."""

    def curve(name, direction, weight, breaks, rows, **fields):
        pieces = [
            {"from": start, "to": end, "coefficients": [weight * c for c in row]}
            for start, end, row in zip(breaks, breaks[1:], rows, strict=False)
        ]
        domain = [breaks[0], breaks[-1]]
        marginal = {"id": name, "direction": direction, "weight": weight, "domain": domain}
        return marginal | {"pieces": pieces} | fields

    def steps(name, values, **fields):
        levels = [{"level": level, "value": value} for level, value in values.items()]
        return {"id": name, "weight": max(values.values()), "levels": levels} | fields

    falling, peaked = [[1, 0, -0.4], [0.6, -0.8, 0.2]], [[0, 2, -1], [1, 0, -0.7]]
    heating = {"missing": "median", "median": 115, "group": ["Cost", "Running"]}
    warmth = {"ideal": 21, "unit": "°C", "group": ["Comfort"]}
    criteria = [
        curve("rent", "min", 0.3 + tilt, [600, 1100, 1600], falling, unit="EUR", group=["Cost"]),
        curve("heating", "min", 0.1, [60, 200], [[1, -1]], **heating),
        curve("warmth", "peak", 0.2, [16, 21, 26], peaked, **warmth),
        curve("balcony", "max", 0.15 - tilt, [0, 1], [[0, 1]], binary=True, group=["Comfort"]),
        steps("district", {"Ring road": 0, "Docks": 0.09, "Old town": 0.15}),
        steps("state", {"poor": 0, "fair": 0.07, "good": 0.1}, missing="worst"),
    ]
    return {"format": 2, "criteria": criteria}


def ranking(document, alternatives=None, explain=False):
    alternatives = alternatives or problem()["alternatives"]
    request = EvaluateRequest(model=document, alternatives=alternatives, explain=explain)
    return evaluate(request, Context()).ranking


def uncertainty():
    criteria = {}
    for marginal in model()["criteria"]:
        points = [(level["level"], level["value"]) for level in marginal.get("levels", [])] or [
            (p["from"] + t * (p["to"] - p["from"]), np.polyval(p["coefficients"][::-1], t))
            for p in marginal["pieces"]
            for t in np.linspace(0, 1, 9).tolist()
        ]
        band = [{"at": at, "low": 0.7 * value, "high": 1.25 * value} for at, value in points]
        weight = [0.7 * marginal["weight"], 1.25 * marginal["weight"]]
        criteria[marginal["id"]] = {"weight": weight, "band": band}
    alternatives = {
        row["id"]: {
            "best": best,
            "rank": [max(row["rank"] - 1, 1), min(row["rank"] + 1, len(FLATS))],
            "value": [row["value"] - 0.08, row["value"] + 0.06],
        }
        for row, best in zip(ranking(model()), [0.62, 0.35, 0.03, 0, 0], strict=True)
    }
    return {"level": 0.9, "alternatives": alternatives, "criteria": criteria}


def respondents(count):
    figures = dict.fromkeys(Respondent.model_fields, 1)
    return [
        figures | {"id": f"person {n}", "model": model(tilt)}
        for n, tilt in enumerate(np.linspace(-0.1, 0.1, count).tolist())
    ]


def fit():
    method = {"name": "auto", "degree": 2, "continuity": 1, "knots": "adaptive"}
    method |= {"monotone": "domain", "epsilon": 1e-5, "selection": "central"}
    violation = {"statement": 1, "alternatives": ["Studio", "Garden flat"], "by": 0.28}
    report = {"method": method, "total_error": None, "margin": -0.28, "expected_accuracy": 0.81}
    report |= {"violated": [violation], "violated_count": 1, "solver": "none", "seconds": 0.1}
    doubt = {"code": "direction_doubtful", "message": "More 'heating' may be better."}
    return {
        "model": model(),
        "ranking": ranking(model()),
        "fit": report,
        "uncertainty": uncertainty(),
        "warnings": [doubt | {"criterion": "heating"}],
    }
