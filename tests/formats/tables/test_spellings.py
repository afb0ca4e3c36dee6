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
CHANCE = st.randoms(use_true_random=True)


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


def sheets(chance, table, write):
    """The rows of a sheet, with all that people put around a table."""
    cells, directions, ranked = table
    case = chance.choice([str, str.upper, str.title])
    if chance.random() < 0.5:
        header = [["Name", *(f"{n} ({case(d)})" for n, d in directions.items()), case("rank")]]
    else:
        header = [["Name", *directions, case("rank")]]
        header.insert(chance.randrange(2), ["", *map(case, directions.values()), ""])
    if chance.random() < 0.5:
        header.append(["", *(chance.choice(["EUR", "km", "(m²)"]) for _ in directions), ""])
    rows = [*chance.choice([[], [["Offers 2026"]], [["Offers, all"], ["Draft"], []]])]
    rows += header
    missing = chance.choice(["n/a", "..", "-", "N/A"])
    for name, numbers in cells.items():
        rows += chance.choice([[], [], [[]], [["SECTION"]]])
        rank = ranked.index(name) + 1 if name in ranked else ""
        rows.append([name, *(missing if n is None else write(n) for n in numbers), rank])
    rows += chance.choice([[], [[], ["Source: our survey, 2026"]], [["* estimated"]]])
    gap = chance.choice([None, 0, 1, 2])
    width = len(directions) + 2
    rows = [row + [""] * (width - len(row)) for row in rows]
    return rows if gap is None else [[*row[:gap], "", *row[gap:]] for row in rows]


def assert_same(answer, table):
    cells, directions, ranked = table
    assert answer.table == {a: [n and float(n) for n in row] for a, row in cells.items()}
    assert answer.directions == directions
    assert answer.statements == [{"type": "ranking", "order": ranked}]


@steady(300)
@given(CHANCE, tables())
def test_any_spelling_of_a_csv_gives_the_same_problem(chance, table):
    decimal, thousands = chance.choice(MARKS)
    form = chance.choice(["{}", " {} ", "{} €", "${}", "{}%"])
    marks = str.maketrans({".": decimal, ",": thousands})
    rows = sheets(chance, table, lambda number: form.format(f"{number:,.2f}".translate(marks)))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=chance.choice(",;\t"),
        lineterminator=chance.choice(["\n", "\r\n", "\r"]),
        quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    encoding = chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    assert_same(read(text.getvalue().encode(encoding)), table)


@steady(40)
@given(CHANCE, tables())
def test_any_layout_of_a_workbook_gives_the_same_problem(chance, table):
    assert_same(read(workbook(sheets(chance, table, float))), table)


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
@given(CHANCE)
def test_any_table_gives_a_problem_or_a_refusal(chance):
    rows = [chance.choices(ODD_CELLS, k=chance.randint(0, 4)) for _ in range(chance.randint(0, 6))]
    options = chance.choice(ODD_OPTIONS)
    try:
        answer = read("\n".join(map(",".join, rows)), **options)
    except InvalidInputError as error:
        explanation = error.faults
    else:
        explanation = answer.notes
        columns = zip(*answer.table.values(), strict=True)
        assert all(any(cell is not None for cell in column) for column in columns)
    assert explanation
