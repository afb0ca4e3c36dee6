import pytest

from tests.formats.uploading import pointers, read, refusal

MARKED = 'Criterion,Attic,Loft\n"Rent (EUR, min)",700,1200\nArea [max],31,80\nFloor,4,1\n'


@pytest.mark.parametrize(
    ("table", "cell"),
    [
        (MARKED, "A2"),
        (",Attic,Loft\nRent ↓,700,1200\nArea ↑,31,80\n", "A2"),
        ("Criteria,Weight,Goal,Attic,Loft\nRent,0.6,Min,700,1200\nArea,0.4,Max,31,80\n", "C2"),
        ("Criteria,Type,Attic,Loft\nRent,cost,700,1200\nArea,benefit,31,80\n", "B2"),
    ],
)
def test_directions_down_the_side_are_refused(table, cell):
    error = refusal(table)
    assert pointers(error) == ["/query/id"]
    assert f"Cell {cell} " in error.detail
    assert "transpose" in error.detail


def test_naming_the_id_settles_it():
    assert read(MARKED, id="A").table["Floor"] == [4, 1]


def test_units_down_the_side_are_noted():
    answer = read(",Attic,Loft\nRent (EUR),700,1200\nArea (m²),31,80\n")
    assert "Cell A2 ('Rent (EUR)') and those below have units" in answer.notes


@pytest.mark.parametrize(
    "table",
    [
        "Phone,Price,Battery\nPro (Max),1200,30\nPro,1000,24\nMini,700,17\n",
        "Plan,Price (min),Speed\nFibre (max),60,900\nCable (max),40,300\n",
        "Criteria,Rent,Area\nAttic,700,31\nLoft,1200,80\n",
    ],
)
def test_an_upright_table_raises_no_doubt(table):
    assert "transpose" not in read(table).notes
