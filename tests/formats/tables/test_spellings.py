"""A table is written in many ways and read back."""

import csv
import io
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.uploading import read, workbook
from utaserve.schema.errors import InvalidInputError

NAMES = ["Mill", "Gîte du Pré", "Öl, fein", 'The "Barn"', "A;B", "<b>x</b>", "Car 7", "NA", "No. 5"]
CRITERIA = ["Price", "Größe der Fläche", "Time to town", "CO2", "Cost", "Score"]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\xa0")]


def steady(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None)


@st.composite
def tables(draw):
    ids = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=6, unique=True))
    names = draw(st.lists(st.sampled_from(CRITERIA), min_size=1, max_size=4, unique=True))
    numbers = st.integers(-(10**8), 10**9).map(lambda cents: Decimal(cents) / 100)
    cells = {
        name: [draw(numbers if row == 0 else numbers | numbers | st.none()) for _ in names]
        for row, name in enumerate(ids)
    }
    directions = {name: draw(st.sampled_from(["min", "max"])) for name in names}
    ranked = draw(st.permutations(ids))[: draw(st.integers(2, len(ids)))]
    return cells, directions, ranked


@st.composite
def sheets(draw, table, write):
    """The rows of a sheet, with all that people put around a table."""
    cells, directions, ranked = table
    case = draw(st.sampled_from([str, str.upper, str.title]))
    if draw(st.booleans()):
        header = [["Name", *(f"{n} ({case(d)})" for n, d in directions.items()), case("rank")]]
    else:
        header = [["Name", *directions, case("rank")]]
        header.insert(draw(st.integers(0, 1)), ["", *map(case, directions.values()), ""])
    if draw(st.booleans()):
        header.append(["", *(draw(st.sampled_from(["EUR", "km", "(m²)"])) for _ in directions), ""])
    rows = [*draw(st.sampled_from([[], [["Offers 2026"]], [["Offers, all"], ["Draft"], []]]))]
    rows += header
    missing = draw(st.sampled_from(["n/a", "..", "-", "N/A"]))
    for name, numbers in cells.items():
        rows += draw(st.sampled_from([[], [], [[]], [["SECTION"]]]))
        rank = ranked.index(name) + 1 if name in ranked else ""
        rows.append([name, *(missing if n is None else write(n) for n in numbers), rank])
    rows += draw(st.sampled_from([[], [[], ["Source: our survey, 2026"]], [["* estimated"]]]))
    gap = draw(st.sampled_from([None, 0, 1, 2]))
    width = len(directions) + 2
    rows = [row + [""] * (width - len(row)) for row in rows]
    return rows if gap is None else [[*row[:gap], "", *row[gap:]] for row in rows]


def assert_same(answer, table):
    cells, directions, ranked = table
    assert answer.table == {a: [n and float(n) for n in row] for a, row in cells.items()}
    assert answer.directions == directions
    assert answer.statements == [{"type": "ranking", "order": ranked}]


@steady(300)
@given(st.data(), tables())
def test_any_spelling_of_a_csv_gives_the_same_problem(data, table):
    decimal, thousands = data.draw(st.sampled_from(MARKS))
    form = data.draw(st.sampled_from(["{}", " {} ", "{} €", "${}", "{}%"]))
    marks = str.maketrans({".": decimal, ",": thousands})
    rows = data.draw(sheets(table, lambda number: form.format(f"{number:,.2f}".translate(marks))))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=data.draw(st.sampled_from(",;\t")),
        lineterminator=data.draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=data.draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    assert_same(read(text.getvalue().encode(encoding)), table)


@steady(40)
@given(st.data(), tables())
def test_any_layout_of_a_workbook_gives_the_same_problem(data, table):
    assert_same(read(workbook(data.draw(sheets(table, float)))), table)


@steady(100)
@given(st.lists(st.floats(-1e300, 1e300), min_size=2, max_size=20))
def test_numbers_come_back_to_the_last_digit(numbers):
    rows = "".join(f"a{index},{number!r}\n" for index, number in enumerate(numbers))
    assert [row[0] for row in read(f"Name,Size\n{rows}").table.values()] == numbers


ODD_CELLS = [
    *[
        "a",
        "b",
        "id",
        "rank",
        "class",
        "min",
        "max",
        "+",
        "-",
        "1",
        "2",
        "0",
        "2024",
        "1.5",
        "1.250",
        "..",
        "yes",
        "no",
        "low",
        "Total",
        "Weight",
        "unit",
    ],
    *["", "", "", '"1,250"', '"', "5 km", "5%", "#REF!", "(min)", "x (max)", "none", "\x01", "²"],
]
ODD_OPTIONS = [{}, {}, {"header": 0}, {"header": 2}, {"id": ""}, {"rank": "B"}, {"min": "A"}]
ODD_OPTIONS += [{"category": "C"}, {"levels": "B:a,b"}, {"ignore": "A"}, {"decimal": ","}]


@steady(500)
@given(
    st.lists(st.lists(st.sampled_from(ODD_CELLS), max_size=4), max_size=6),
    st.sampled_from(ODD_OPTIONS),
)
def test_any_table_gives_a_problem_or_a_refusal(rows, options):
    try:
        answer = read("\n".join(map(",".join, rows)), **options)
    except InvalidInputError as error:
        explanation = error.faults
    else:
        explanation = answer.notes
        columns = zip(*answer.table.values(), strict=True)
        assert all(any(cell is not None for cell in column) for column in columns)
    assert explanation
