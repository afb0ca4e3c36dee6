"""Hierarchies, and the statements beyond comparisons and assignments."""

import pytest

from tests.formats.uploading import read, refusal
from tests.formats.xmcda.test_reading import listing, performances, scale_of_p, tag, xmcda


def ref(name):
    return tag("criterionID", name)


def interval(low=None, high=None):
    ends = {"lowerBound": low, "upperBound": high}
    return tag("interval", *(tag(e, tag("real", n)) for e, n in ends.items() if n is not None))


def pair(*values, opening="alternativesComparisons"):
    ends = tag("initial", tag("alternativeID", "a")), tag("terminal", tag("alternativeID", "b"))
    return tag(opening, tag("pairs", tag("pair", *ends, *values)))


def label(text):
    return tag("value", tag("label", text))


def statements(*parts):
    return read(xmcda(performances(), *parts)).statements


def nodes(name, *children):
    return tag("node", ref(name), tag("nodes", *children) if children else "")


def members(name, *criteria):
    return tag(f'node id="{name}"', tag("criteriaSet", *(tag("element", ref(c)) for c in criteria)))


HIERARCHIES = [
    tag("criteriaHierarchy", tag("nodes", nodes("all", nodes("cost", nodes("p")), nodes("q")))),
    tag(
        "hierarchy",
        tag('node id="all"', tag('node id="cost"', members("n1", "p")), members("n2", "q")),
    ),
]
PREFER = {"type": "prefer", "better": "a", "worse": "b"}


@pytest.mark.parametrize("hierarchy", HIERARCHIES)
def test_a_hierarchy_gives_groups_that_comparisons_may_be_about(hierarchy):
    answer = read(xmcda(performances(), hierarchy, pair(label("cost")), pair(label("all"))))
    assert answer.problem["criteria"] == [{"id": "p", "group": ["cost"]}, {"id": "q"}]
    assert answer.statements == [PREFER | {"on": "cost"}, PREFER]


def test_a_criterion_in_two_groups_is_refused():
    twice = tag("criteriaHierarchy", tag("nodes", nodes("x", nodes("p")), nodes("y", nodes("p"))))
    assert "two groups" in refusal(xmcda(performances(), twice)).detail


def test_a_preference_with_a_threshold_is_a_preference():
    answer = read(xmcda(performances(), pair(tag('value name="threshold"', tag("real", 0.05)))))
    assert answer.statements == [PREFER]
    assert "threshold" in answer.notes


@pytest.mark.parametrize(
    "part",
    [
        pair(label("very strong")),
        pair(tag("value", tag("integer", 5)), opening='alternativesComparisons name="MACBETH"'),
    ],
)
def test_strengths_of_macbeth(part):
    assert statements(part) == [PREFER | {"type": "difference", "strength": "very_strong"}]


def test_intervals_give_ranks_sizes_and_weights():
    categories = tag("categories", '<category id="no"/><category id="yes"/>')
    assert statements(
        categories,
        listing("alternativesValues", "alternativeValue", "alternativeID", {"a": interval(2, 1)}),
        listing(
            'criteriaValues name="weights"', "criterionValue", "criterionID", {"p": interval(0.2)}
        ),
        listing("categoriesValues", "categoryValue", "categoryID", {"yes": interval(high=2)}),
    ) == [
        {"type": "rank", "alternative": "a", "best": 1, "worst": 2},
        {"type": "weight", "criterion": "p", "min": 0.2},
        {"type": "category_size", "category": "yes", "max": 2},
    ]


@pytest.mark.parametrize(
    ("factors", "operator", "right", "expected"),
    [
        ({"p": 1, "q": -2}, "geq", 0, [{"type": "weight_ratio", "than": "q", "min": 2}]),
        ({"p": -2, "q": 1}, "geq", 0, [{"type": "weight_ratio", "than": "q", "max": 0.5}]),
        ({"p": 2}, "eq", 1, [{"type": "weight", "min": 0.5, "max": 0.5}]),
        ({"p": 1, "q": 1}, "leq", 0.5, []),
    ],
)
def test_linear_constraints_on_weights(factors, operator, right, expected):
    terms = (tag("element", ref(c), tag("coefficient", tag("real", f))) for c, f in factors.items())
    constraint = tag(
        "constraint", *terms, tag("operator", operator), tag("rhs", tag("real", right))
    )
    found = statements(tag("criteriaLinearConstraints", constraint))
    assert found == [statement | {"criterion": "p"} for statement in expected]


def test_a_nominal_scale_gives_labels():
    table = performances({"a": ["oak", 1], "b": ["elm", 2]})
    assert read(xmcda(table, scale_of_p("<nominal/>"))).criteria["p"]["labels"] == ["oak", "elm"]
