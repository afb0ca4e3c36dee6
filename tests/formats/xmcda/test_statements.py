"""Hierarchies, and the statements beyond comparisons and assignments."""

import shutil

import pytest

import utaserve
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


def bounded(opening, name, *values):
    entry = tag("alternativeID", name), tag("values", *values)
    return tag(opening, tag("alternativeValue", *entry))


def test_an_unknown_cell_of_a_matrix_is_no_preference():
    def row(first, second, content):
        column = tag("column", tag("alternativeID", second), tag("values", tag("value", content)))
        return tag("row", tag("alternativeID", first), column)

    matrix = tag("alternativesMatrix", row("a", "b", tag("integer", 1)), row("b", "a", "<NA/>"))
    assert statements(matrix) == [PREFER]


def test_a_label_may_only_identify_a_pair_or_a_range_of_ranks():
    assert statements(pair(label("pair7"))) == [PREFER]
    assert statements(pair(label("R"))) == []
    ranks = bounded("alternativesValues", "a", tag("value", interval(1, 2)), label("rank1"))
    assert statements(ranks) == [{"type": "rank", "alternative": "a", "best": 1, "worst": 2}]


def test_an_open_bound_is_excluded():
    ends = interval(1, 3).replace("<lowerBound", '<lowerBound open="true"')
    ranks = bounded("alternativesValues", "a", tag("value", ends))
    assert statements(ranks) == [{"type": "rank", "alternative": "a", "best": 2, "worst": 3}]


def test_an_assignment_with_the_value_zero_is_left_out():
    def assigned(name, degree):
        where = tag("alternativeID", name), tag("categoryID", "good")
        return tag(
            "alternativeAssignment", *where, tag("values", tag("value", tag("real", degree)))
        )

    content = xmcda(
        performances(), tag("alternativesAssignments", assigned("a", 0), assigned("b", 1))
    )
    assert [s["alternative"] for s in read(content, categories="bad,good").statements] == ["b"]


def test_characteristic_points_give_the_pieces():
    points = listing(
        'criteriaValues mcdaConcept="characteristicPoints"',
        "criterionValue",
        "criterionID",
        {"p": 3, "q": 0},
    )
    problem = read(xmcda(performances(), points, pair())).problem
    assert problem["criteria"] == [
        {"id": "p", "degree": 1, "pieces": 2},
        {"id": "q", "degree": 1, "knots": "observed"},
    ]


def test_plain_weights_become_statements():
    weights = listing(
        'criteriaValues name="weights"', "criterionValue", "criterionID", {"p": 3, "q": 1}
    )
    assert [(s["criterion"], s["min"], s["max"]) for s in statements(weights)] == [
        ("p", 0.75, 0.75),
        ("q", 0.25, 0.25),
    ]


def test_a_folder_and_a_zip_archive_are_read(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    (folder / "table.xml").write_text(xmcda(performances()))
    (folder / "preferences.xml").write_text(xmcda(pair()))
    (folder / "._table.xml").write_bytes(bytes(9))
    for source in (folder, shutil.make_archive(str(tmp_path / "all"), "zip", tmp_path, "in")):
        assert utaserve.read(source).model_dump(exclude_unset=True)["statements"] == [PREFER]
    with pytest.raises(utaserve.Error, match="no XMCDA files"):
        utaserve.read(tmp_path)
