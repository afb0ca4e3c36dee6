import pytest

from tests.formats.uploading import pointers, read, refusal

ROOTS = {
    2: ('x:XMCDA xmlns:x="http://www.decision-deck.org/2009/XMCDA-2.0.0"', "x:XMCDA"),
    3: ('x:XMCDA xmlns:x="http://www.decision-deck.org/2019/XMCDA-3.1.1"', "x:XMCDA"),
    4: ('xmcda xmlns="http://www.decision-deck.org/2021/XMCDA-4.0.0"', "xmcda"),
}
TABLE = {"a": [1.5, 20], "b": [3, 40], "c": [2, 10]}


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name.split()[0]}>"


def xmcda(*parts, version=2):
    opening, closing = ROOTS[version]
    return f"<{opening}>{''.join(parts)}</{closing}>"


def value(content, version=2):
    if not str(content).startswith("<"):
        content = tag({int: "integer", float: "real", str: "label"}[type(content)], content)
    return tag("value", content) if version == 2 else tag("values", tag("value", content))


def performances(table=TABLE, version=2):
    def row(name, cells):
        pairs = zip("pq", cells, strict=True)
        cells = [tag("performance", tag("criterionID", c), value(v, version)) for c, v in pairs]
        return tag("alternativePerformances", tag("alternativeID", name), *cells)

    return tag("performanceTable", *(row(name, cells) for name, cells in table.items()))


def listing(opening, item, key, values, version=2):
    return tag(opening, *(tag(item, tag(key, k), value(v, version)) for k, v in values.items()))


def scale_of_p(scale, version=2):
    if version == 2:
        criterion = tag('criterion id="p" name="price"', tag("scale", scale))
        return tag("criteria", criterion, '<criterion id="q"/>')
    entry = tag("criterionID", "p"), tag("scales", tag("scale", scale))
    return tag("criteriaScales", tag("criterionScale" + "s" * (version == 4), *entry))


def pairs(opening, kind, *couples):
    def end(names):
        ids = [tag("alternativeID", name) for name in names]
        return (
            ids[0] if len(ids) == 1 else tag("alternativesSet", *(tag("element", i) for i in ids))
        )

    made = [
        tag("pair", tag("initial", end(a)), tag("terminal", end(b)), *v) for a, b, *v in couples
    ]
    return tag(opening, tag("comparisonType", kind) if kind else "", tag("pairs", *made))


def statements(*parts, **options):
    return read(xmcda(performances(), *parts), **options).statements


@pytest.mark.parametrize("version", ROOTS)
def test_every_version_gives_the_same_problem_in_one_file_or_several(version):
    ends = tag("minimum", "<real>0</real>"), tag("maximum", "<integer>5</integer>")
    item = "alternativeValue" + "s" * (version == 4)
    parts = [
        scale_of_p(tag("quantitative", tag("preferenceDirection", "min"), *ends), version),
        performances(TABLE, version),
        listing("alternativesValues", item, "alternativeID", {"a": 2, "b": 1, "c": 2}, version),
    ]
    whole = read(xmcda(*parts, version=version))
    assert whole.table == TABLE
    assert whole.problem["criteria"] == [
        {"id": "p", "direction": "min", "domain": [0, 5]},
        {"id": "q"},
    ]
    assert whole.statements == [{"type": "ranking", "order": ["b", ["a", "c"]]}]
    files = {f"{index}.xml": xmcda(part, version=version) for index, part in enumerate(parts)}
    assert read(files).problem == whole.problem


def test_an_integer_direction_of_1_is_min_and_the_caller_may_overrule_it():
    opening = 'criteriaValues mcdaConcept="preferenceDirection"'
    directions = listing(opening, "criterionValue", "criterionID", {"p": 1, "q": 0})
    content = xmcda(scale_of_p(""), performances(), directions)
    assert read(content).directions == {"p": "min", "q": "max"}
    assert read(content, max="price", ignore="q").directions == {"p": "max"}


def test_a_lone_weight_and_scores_are_left_out_and_noted():
    weights = listing('criteriaValues name="weights"', "criterionValue", "criterionID", {"p": 1})
    values = {"a": 1, "b": 2}
    scores = listing('alternativesValues name="votes"', "alternativeValue", "alternativeID", values)
    answer = read(xmcda(performances(), weights, scores))
    assert (answer.statements, answer.directions["p"]) == ([], None)
    assert "weights are not used" in answer.notes
    assert "'votes'" in answer.notes
    assert statements(scores, rank="votes") == [{"type": "ranking", "order": ["a", "b"]}]


def test_a_scale_that_the_performances_leave_is_dropped():
    answer = read(
        xmcda(scale_of_p(tag("quantitative", tag("maximum", tag("real", 2)))), performances())
    )
    assert "domain" not in answer.criteria["p"]
    assert "Left out the scale of 'p'" in answer.notes


@pytest.mark.parametrize(
    ("version", "direction", "levels"),
    [
        (2, "", ["two", "one"]),
        (2, "max", ["one", "two"]),
        (4, "", ["one", "two"]),
        (4, "min", ["two", "one"]),
    ],
)
def test_a_qualitative_scale_gives_levels(version, direction, levels):
    labels = [
        tag("rankedLabel", tag("label", word), tag("rank", number))
        if version == 2
        else tag("valuedLabel", tag("label", word), value(number))
        for word, number in (("two", 2), ("one", 1))
    ]
    scale = tag("qualitative", tag("preferenceDirection", direction), *labels)
    table = performances({"a": ["one", 1], "b": ["two", 2]}, version)
    answer = read(xmcda(scale_of_p(scale, version), table, version=version))
    learned = {"direction": "auto"} if (version, direction) == (4, "") else {}
    assert answer.criteria["p"] == {"id": "p", "levels": levels, **learned}


def test_labels_with_no_scale_wait_for_their_order():
    content = xmcda(performances({"a": ["red", 1], "b": ["blue", 2]}))
    assert pointers(refusal(content)) == ["/query/levels/p"]
    assert read(content, levels="p:red,blue").table["b"] == ["blue", 2]


def test_other_kinds_of_value():
    quarter = tag("rational", tag("numerator", 1), tag("denominator", 4))
    table = {"a": [quarter, "<boolean>true</boolean>"], "b": ["<NA/>", 0]}
    assert read(xmcda(performances(table))).table == {"a": [0.25, 1], "b": [None, 0]}


@pytest.mark.parametrize("cell", ["<interval/>", "<real>1,5</real>", "<real>INF</real>", "word"])
def test_a_performance_that_is_no_number_is_named(cell):
    error = refusal(xmcda(performances({**TABLE, "d": [cell, 1]})))
    assert "'d' on 'p'" in error.detail
    assert pointers(error) == ["/query/ignore/p"]


def test_inactive_alternatives_go_with_their_statements():
    listed = '<alternative id="a"/><alternative id="b"/>'
    listed += tag('alternative id="c"', tag("active", "false"))
    compared = pairs("alternativesComparisons", "strong", "ab", "ac")
    answer = read(xmcda(tag("alternatives", listed), performances(), compared))
    assert list(answer.table) == ["a", "b"]
    assert answer.statements == [{"type": "prefer", "better": "a", "worse": "b"}]
    assert "not active: 'c'" in answer.notes


@pytest.mark.parametrize(
    ("kind", "couple", "expected"),
    [
        ("strict", "ab", [{"type": "prefer", "better": "a", "worse": "b"}]),
        ("weak", "ab", [{"type": "weakly_prefer", "better": "a", "worse": "b"}]),
        ("indif", "ab", [{"type": "indifferent", "alternatives": ["a", "b"]}]),
        (
            "strict",
            ("ab", "bc"),
            [{"type": "intensity", "stronger": ["a", "b"], "weaker": ["b", "c"]}],
        ),
        ("weak", "aa", []),
        ("incomparable", "ab", []),
        ("", ("a", "b", value(0.7)), []),
    ],
)
def test_comparisons(kind, couple, expected):
    assert statements(pairs("alternativesComparisons", kind, couple)) == expected


def test_a_matrix_may_label_each_pair():
    column = tag("column", tag("alternativeID", "b"), value("weak", 3))
    matrix = tag("alternativesMatrix", tag("row", tag("alternativeID", "a"), column))
    assert statements(matrix) == [{"type": "weakly_prefer", "better": "a", "worse": "b"}]


def test_the_file_name_tells_an_unlabelled_relation():
    files = {
        "table.xml": xmcda(performances()),
        "indifferences.xml": xmcda(pairs("alternativesComparisons", "", "ab")),
    }
    assert read(files).statements == [{"type": "indifferent", "alternatives": ["a", "b"]}]


def test_a_judgment_of_an_unknown_alternative_is_refused():
    content = xmcda(performances(), pairs("alternativesComparisons", "", "az"))
    assert "'z'" in refusal(content).detail


def category(name):
    return tag("categoryID", name)


BOUNDS = tag("lowerBound", category("y")), tag("upperBound", category("z"))
ASSIGNED = tag(
    "alternativesAffectations",
    tag("alternativeAffectation", tag("alternativeID", "a"), category("x")),
    tag("alternativeAffectation", tag("alternativeID", "b"), tag("categoriesInterval", *BOUNDS)),
)
RANKED = "".join(
    tag(f'category id="{c}"', tag("rank", tag("integer", n))) for n, c in enumerate("zyx", 1)
)
PROFILES = tag(
    "categoriesProfiles",
    *(
        tag("categoryProfile", tag("lowerCategory", category(a)), tag("upperCategory", category(b)))
        for a, b in ("yz", "xy")
    ),
)


@pytest.mark.parametrize(
    "order",
    [
        tag("categories", *(f'<category id="{name}"/>' for name in "xyz")),
        tag("categories", RANKED),
        PROFILES,
    ],
)
def test_assignments_and_the_order_of_categories(order):
    answer = read(xmcda(performances(), order, ASSIGNED))
    assert answer.problem["categories"] == ["x", "y", "z"]
    assert answer.statements == [
        {"type": "assign", "alternative": "a", "category": "x"},
        {"type": "assign", "alternative": "b", "lowest": "y", "highest": "z"},
    ]


@pytest.mark.parametrize("given", ["", "z,y,x", "x,y"])
def test_categories_of_unknown_or_impossible_order_are_refused(given):
    error = refusal(xmcda(performances(), ASSIGNED), categories=given)
    assert pointers(error) == ["/query/categories"]


def test_one_malformed_file_refuses_the_upload_by_its_name():
    error = refusal({"table.xml": xmcda(performances()), "scales.xml": "<xmcda>\n<a></xmcda>"})
    assert "scales.xml" in error.detail
    assert "line 2" in error.detail
    assert pointers(error) == ["/files/1"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_never_expanded(encoding):
    padding = tag("!--", " " * 70_000).replace("</!-->", "-->")
    doctype = '<!DOCTYPE xmcda [<!ENTITY e "a">]>'
    content = padding + doctype + xmcda(performances({"&e;": [1, 2]}))
    assert "entities" in refusal(content.encode(encoding)).detail


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "windows-1250"), ("東京", "shift_jis")])
def test_the_declared_encoding_is_followed(name, encoding):
    content = f'<?xml version="1.0" encoding="{encoding}"?>' + xmcda(performances({name: [1, 2]}))
    assert list(read(content.encode(encoding)).table) == [name]
