"""Bad input is refused with its place, the names involved and a remedy."""

import copy

import pytest

from tests.fitting import assign, fitted, prefer, ranking, refusal
from utaserve.schema.context import Context, Limits

GOOD = {
    "criteria": [
        {"id": "price", "direction": "min", "domain": [200, 2000]},
        {"id": "size", "direction": "max"},
        {"id": "comfort", "levels": ["basic", "good"]},
    ],
    "alternatives": [
        {"id": "farm", "performances": {"price": 640, "size": 120, "comfort": "basic"}},
        {"id": "loft", "performances": [900, 55, "good"]},
        {"id": "tent", "performances": [200, 5, "basic"]},
    ],
    "categories": ["no", "yes"],
    "statements": [prefer("farm", "loft")],
    "method": {"name": "uta-splines"},
}


def changed(changes):
    request = copy.deepcopy(GOOD)
    for pointer, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in pointer.split("/")[1:])
        place = request
        for step in steps:
            place = place[step]
        place[last] = value
    return request


def weight(criterion, **bounds):
    return {"type": "weight", "criterion": criterion, **bounds}


def heavier(criterion, than):
    return {"type": "more_important", "criterion": criterion, "than": than}


def test_the_unchanged_problem_is_accepted():
    assert fitted(GOOD)["fit"]["total_error"] == 0


@pytest.mark.parametrize(
    ("pointer", "value", "below", "words"),
    [
        ("/alternatives/1/performances/1", float("nan"), "", ["'loft'", "'size'", "finite"]),
        ("/alternatives/1/performances/1", float("-inf"), "", ["finite"]),
        ("/alternatives/1/performances/1", 10**400, "", ["finite"]),
        ("/alternatives/1/performances/1", "nan", "", ["not a number"]),
        ("/alternatives/1/performances/1", "1,250", "", ["'1,250'", "1250.5"]),
        ("/alternatives/1/performances/1", [5], "", ["give one value"]),
        ("/alternatives/1/performances/1", None, "", ["`missing`"]),
        ("/alternatives/0/performances/price", 2500, "", ["'farm'", "2500", "domain"]),
        ("/alternatives/0/performances/comfort", "god", "", ["Did you mean 'good'"]),
        ("/alternatives/0/performances/prize", 1, "", ["Did you mean 'price'"]),
        ("/alternatives/2/performances", [1], "", ["'tent'", "1 performances for 3"]),
        ("/alternatives/2/id", "farm", "", ["'farm'", "twice"]),
        ("/alternatives/2/id", 1.5, "", ["whole number"]),
        ("/criteria/0/domain", [2000, 200], "", ["'price'", "low below high"]),
        ("/criteria/0/domain", [0, float("inf")], "/1", ["'price'", "finite"]),
        ("/criteria/0/direktion", "min", "", ["Did you mean 'direction'"]),
        ("/criteria/0/knots", [900, 500], "", ["not in increasing order"]),
        ("/criteria/0/knots", [100], "/0", ["outside the domain"]),
        ("/criteria/0/continuity", 3, "", ["'price'", "degree is 3"]),
        ("/criteria/0/shape", [{"curvature": "convex", "from": 2000}], "/0", ["does not overlap"]),
        ("/criteria/0/shape", [{"curvature": "convex", "form": 1}], "/0/form", ["mean 'from'"]),
        ("/criteria/2/direction", "max", "", ["'comfort'", "`levels`"]),
        ("/criteria/2/levels", ["basic", "good", "good"], "/2", ["twice"]),
        ("/categories", ["no", "no"], "/1", ["twice"]),
        ("/statements/0/worse", "lofft", "", ["'lofft'", "Did you mean 'loft'"]),
        ("/statements/0/type", "like", "", ["'prefer'"]),
        ("/statements/0", ranking("farm", ["loft", "nobody"]), "/order/1/1", ["'nobody'"]),
        ("/statements/0", ranking("farm", "loft", "farm"), "/order/2", ["twice"]),
        ("/statements/0", ranking("farm", []), "/order/1", ["at least 1"]),
        ("/statements/0", assign("farm", "maybe"), "/category", ["'maybe'"]),
        ("/statements/0", {**assign("farm", "no"), "lowest": "no"}, "", ["or else"]),
        (
            "/statements/0",
            {**assign("farm", None), "lowest": "yes", "highest": "no"},
            "/lowest",
            ["Swap"],
        ),
        (
            "/statements/0",
            {"type": "choice", "chosen": "farm", "among": ["farm"]},
            "/among",
            ["rejected"],
        ),
        ("/statements/0", weight("size"), "", ["`min` or `max`"]),
        ("/statements/0", weight("size", min=0.6, max=0.4), "/min", ["Swap"]),
        ("/statements/0", weight("size", min=40), "/min", ["at most 1"]),
        ("/method", {"name": "uta", "degree": 3}, "/degree", ["'uta-splines'"]),
        ("/method", {"name": "uta-poly", "pieces": 4}, "/pieces", ["1 piece"]),
        ("/method", {"name": "uta-poly", "knots": "observed"}, "/knots", ["no knots"]),
        ("/method", {"name": "uta", "knots": "observed", "pieces": 2}, "/pieces", ["'observed'"]),
        (
            "/method",
            {"name": "uta-poly", "degree": 4, "monotone": "everywhere"},
            "/degree",
            ["odd"],
        ),
        ("/method/monotone", "everywhere", "", ["'uta-poly'"]),
        ("/method/noisy", True, "", ["'auto'"]),
        ("/method/degree", True, "", ["not true or false"]),
        ("/method/epsilon", 1e-9, "", ["at least 1e-06"]),
        ("/method/solver", "clarabell", "", ["Did you mean 'clarabel'"]),
        ("/method/solver", "highs", "", ["does not support"]),
    ],
)
def test_a_fault_is_placed_and_explained(pointer, value, below, words):
    (fault,) = refusal(changed({pointer: value})).faults
    assert fault.pointer == pointer + below
    assert [word for word in words if word not in fault.message] == []


def test_several_faults_are_reported_at_once():
    changes = {
        "/alternatives/1/performances/0": "x",
        "/statements/0/worse": "?",
        "/method/noisy": True,
    }
    assert {fault.pointer for fault in refusal(changed(changes)).faults} == changes.keys()


def test_a_flood_of_faults_is_cut_short():
    rows = [{"id": i, "performances": ["x", "y", "z"]} for i in range(500)]
    error = refusal(changed({"/alternatives": rows}))
    assert len(error.faults) == 50
    assert error.detail.startswith("At least 50 faults")


def test_a_pointer_escapes_the_users_names():
    request = changed({"/criteria/1/id": "m/s~"})
    assert "/alternatives/0/performances/m~1s~0" in [f.pointer for f in refusal(request).faults]


def test_a_cycle_is_told_step_by_step():
    statements = [
        prefer("farm", "loft"),
        assign("farm", "no"),
        {"type": "indifferent", "alternatives": ["tent", "loft"]},
        {"type": "weakly_prefer", "better": "tent", "worse": "farm"},
    ]
    error = refusal(changed({"/statements": statements}))
    assert error.code == "cycle"
    assert (
        "'farm' is preferred to 'loft'; 'loft' is as good as 'tent'; "
        "'tent' is at least as good as 'farm'." in error.detail
    )
    assert [fault.pointer for fault in error.faults] == [f"/statements/{i}" for i in (0, 2, 3)]


def test_a_cycle_with_no_strict_step_is_a_tie():
    weakly = [
        {"type": "weakly_prefer", "better": a, "worse": b}
        for a, b in (("farm", "loft"), ("loft", "farm"))
    ]
    ranks = {row["id"]: row["rank"] for row in fitted(changed({"/statements": weakly}))["ranking"]}
    assert ranks["farm"] == ranks["loft"]


@pytest.mark.parametrize(
    ("statements", "code", "words"),
    [
        ([prefer("farm", "farm")], "cycle", "'farm' is preferred to 'farm'"),
        ([heavier("size", "price"), heavier("price", "size")], "cycle", "'size' over 'price'"),
        ([weight("size", min=0.7), weight("price", min=0.7)], "inconsistent", "sum to 1.4"),
        ([weight(c["id"], max=0.3) for c in GOOD["criteria"]], "inconsistent", "sum to 0.9"),
        ([weight("size", min=0.7), weight("size", max=0.2)], "inconsistent", "'size'"),
        ([weight("size", min=0.5), heavier("price", "size")], "inconsistent", "over 1"),
    ],
)
def test_statements_that_no_error_can_absorb_are_refused(statements, code, words):
    error = refusal(changed({"/statements": statements}))
    assert (error.code, words in error.detail) == (code, True)
    assert len(error.faults) == len(statements)


def test_a_table_that_tells_nothing_apart_is_refused():
    request = {"criteria": [{"id": "g"}], "alternatives": [{"id": "a", "performances": [1]}]}
    assert "`domain`" in refusal(request).detail


@pytest.mark.parametrize(
    ("limit", "count"),
    [("criteria", 3), ("alternatives", 3), ("statements", 1), ("coefficients", 15)],
)
def test_a_limit_admits_its_value_and_no_more(limit, count):
    assert fitted(GOOD, Context(Limits(**{limit: count})))["ranking"]
    error = refusal(GOOD, Context(Limits(**{limit: count - 1})))
    assert error.code == "limit_exceeded"
    assert f"UTASERVE_MAX_{limit.upper()}" in error.detail
