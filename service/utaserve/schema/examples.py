"""Small, made-up requests. The schema shows them, and each new worker warms up on them."""

from typing import Any

_FLATS = [
    {"id": "farm", "performances": {"price": 640, "size": 120, "comfort": "basic"}},
    {"id": "loft", "performances": {"price": 900, "size": 55, "comfort": "luxury"}},
    {"id": "villa", "performances": {"price": 1800, "size": 160, "comfort": "luxury"}},
    {"id": "cabin", "performances": {"price": 380, "size": 35, "comfort": "good"}},
]
_TABLE = {
    "criteria": [
        {"id": "price", "direction": "min", "unit": "EUR", "domain": [200, 2000]},
        {"id": "size", "direction": "max", "unit": "m²", "shape": [{"curvature": "concave"}]},
        {"id": "comfort", "levels": ["basic", "good", "luxury"]},
    ],
    "alternatives": _FLATS,
}
_MODEL = {
    "format": 1,
    "criteria": [
        {
            "id": "price",
            "direction": "min",
            "unit": "EUR",
            "weight": 0.5,
            "domain": [200, 2000],
            "pieces": [{"from": 200, "to": 2000, "coefficients": [0.5, -0.2, -0.3]}],
        },
        {
            "id": "size",
            "direction": "max",
            "unit": "m²",
            "weight": 0.3,
            "domain": [35, 160],
            "pieces": [{"from": 35, "to": 160, "coefficients": [0, 0.5, -0.2]}],
        },
        {
            "id": "comfort",
            "weight": 0.2,
            "levels": [
                {"level": "basic", "value": 0},
                {"level": "good", "value": 0.15},
                {"level": "luxury", "value": 0.2},
            ],
        },
    ],
}


def _prefer(better: str, worse: str) -> dict[str, Any]:
    return {"type": "prefer", "better": better, "worse": worse}


_ORDER = {"type": "ranking", "order": ["farm", "loft", "villa"]}
RANKING = {**_TABLE, "statements": [_ORDER]}
SORTING = {
    **_TABLE,
    "categories": ["no", "yes"],
    "statements": [
        {"type": "assign", "alternative": "farm", "category": "yes"},
        {"type": "assign", "alternative": "villa", "category": "no"},
    ],
    "method": {"name": "utadis-splines", "degree": 3, "pieces": 2},
}
SAMPLED = {**RANKING, "method": {"name": "uta", "pieces": 2}, "options": {"samples": 100}}
_COSTS = {"farm": 300, "loft": 250, "villa": 700}
BUDGETED = {**SAMPLED, "options": {"budget": {"costs": _COSTS, "max": 600, "baseline": "cabin"}}}
CONTRADICTORY = {
    **_TABLE,
    "statements": [_prefer("farm", "loft"), _prefer("loft", "cabin"), _prefer("cabin", "farm")],
    "method": {"name": "uta", "pieces": 2},
}
UNDECIDED = {**_TABLE, "statements": [_prefer("farm", "loft")]}
TO_EVALUATE = {"model": _MODEL, "alternatives": _FLATS, "explain": True}
TO_COMPARE = {"model": _MODEL, "alternatives": _FLATS[:2]}
TO_PLOT = {"model": _MODEL}
SPREADSHEET = "flat,price (min),size,rank\nfarm,640,120,1\nloft,900,55,2\nvilla,1800,160,3\n"
