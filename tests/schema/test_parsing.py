"""Bodies are read as people send them, and nothing in one gets past as a crash."""

import copy
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fitting import call
from utaserve.methods.fit import fit
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, MalformedJsonError
from utaserve.schema.parsing import parse
from utaserve.schema.problem import Problem

SUPPLIERS = (Path(__file__).parents[2] / "examples/suppliers.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_byte_order_mark_is_read(encoding):
    body = SUPPLIERS.replace("S01", "Gîte").encode(encoding)
    assert parse(body, Problem, Limits()).alternatives[0]["id"] == "Gîte"


def test_enumerated_words_are_read_in_any_case():
    body = SUPPLIERS
    for word in ("assign", "min", "median", "utadis-splines"):
        body = body.replace(f'"{word}"', f'"{word.title()}"')
    assert parse(body.encode(), Problem, Limits()) == parse(SUPPLIERS.encode(), Problem, Limits())


@pytest.mark.parametrize(
    "body", [b"", b'{\n"a": [1,]}', b'{"a": 1, "a": 2}', b"[" * 9999, b'"\xff"', b'"\\ud800"']
)
def test_what_is_not_json_is_refused_with_line_and_column(body):
    with pytest.raises(MalformedJsonError, match=r"line \d+ column \d+"):
        parse(body, Problem, Limits())


@pytest.mark.parametrize(("opening", "closing"), [(b"[", b"]"), (b'{"a":', b"}")])
def test_the_limit_on_nesting_is_the_one_that_is_named(opening, closing):
    with pytest.raises(InvalidInputError):
        parse(opening * 200 + b"1" + closing * 200, Problem, Limits())
    with pytest.raises(MalformedJsonError, match=r"more than 200 deep, .* at line 1 column \d+"):
        parse(opening * 201 + b"1" + closing * 201, Problem, Limits())


def places(document, place=()):
    children = document.items() if isinstance(document, dict) else enumerate(document)
    for key, child in children:
        yield (*place, key)
        if isinstance(child, dict | list):
            yield from places(child, (*place, key))


DOCUMENT = {**json.loads(SUPPLIERS), "method": {"name": "uta", "pieces": 2}}
KEYS = st.sampled_from(["", "id", "type", "str", "domain", "shape", "knots", "levels", "assign"])
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | KEYS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=4,
)


@settings(derandomize=True, deadline=None, max_examples=500, database=None)
@given(st.sampled_from(list(places(DOCUMENT))), ANY_JSON, st.none() | KEYS)
def test_any_value_anywhere_is_fitted_or_refused_with_a_place(place, value, beside):
    request = parent = copy.deepcopy(DOCUMENT)
    for step in place[:-1]:
        parent = parent[step]
    parent[place[-1] if beside is None or isinstance(parent, list) else beside] = value
    try:
        told = call(fit, Problem, request)["ranking"]
    except InvalidInputError as error:
        told = error.faults
    assert told
