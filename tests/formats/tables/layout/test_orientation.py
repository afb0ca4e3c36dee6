import pytest

from tests.formats.uploading import pointers, read, refusal

MARKED = 'Criterion,Attic,Loft\n"Rent (EUR, min)",700,1200\nArea [max],31,80\nFloor,4,1\n'


@pytest.mark.parametrize(
    "table",
    [
        ",Attic,Loft\nRent ↓,700,1200\nArea ↑,31,80\n",
        "Criteria,Weight,Goal,Attic,Loft\nRent,0.6,Min,700,1200\nArea,0.4,Max,31,80\n",
        "What,Type,Attic,Loft\nRent,cost,700,1200\nArea,benefit,31,80\n",
    ],
)
def test_directions_down_the_side_make_each_column_an_alternative(table):
    answer = read(table)
    assert answer.document["layout"] == "columns"
    assert answer.table == {"Attic": [700, 31], "Loft": [1200, 80]}
    assert answer.directions == {"Rent": "min", "Area": "max"}


@pytest.mark.parametrize("options", [{"id": "A"}, {"layout": "rows"}, {"min": "Attic"}])
def test_a_parameter_keeps_the_alternatives_in_rows(options):
    assert read(MARKED, **options).table["Floor"] == [4, 1]


@pytest.mark.parametrize(
    "table",
    [
        ",Attic,Loft\nRent (EUR),700,1200\nArea (m²),31,80\n",
        ",A1,A2\nC1,3,4\nC2,5,1\nC3,2,2\n",
        "Criteria,Oak,Elm\nPrice,3,4\nQuality,5,1\nLooks,2,2\n",
        "Criteria,Oak,Elm\nLooks,3,4\nFeel,5,1\nSmell,2,2\nTotal,10,7\n",
        "Spec,Oak,Elm\nPrice,900,1100\nHinges,2,3\nWarranty,24,12\n",
        "Čo,Podiel,Oak,Elm\nLooks,0.5,3,4\nFeel,0.3,5,1\nSmell,0.2,2,2\nSpolu,,3.4,2.7\n",
    ],
)
def test_other_signs_of_criteria_in_rows(table):
    answer = read(table)
    assert answer.document["layout"] == "columns"
    assert len(answer.table) == 2
    assert "layout=rows" in answer.notes


@pytest.mark.parametrize(
    "table",
    [
        "Phone,Price,Battery\nPro (Max),1200,30\nPro,1000,24\nMini,700,17\n",
        "Plan,Price (min),Speed\nFibre (max),60,900\nCable (max),40,300\n",
        "Criteria,Rent,Area\nAttic,700,31\nLoft,1200,80\n",
        "Criteria,C1,C2\nA1,3,4\nA2,5,1\n",
        "Laptop,Weight,Screen,Ports\nAir,1.2,13,2\nPro,1.6,14,4\nBrick,2.9,17,5\n",
        "Feature,Impact,Effort\nSearch,5,3\nExport,2,1\nLogin,4,4\n",
        "Country,Exports,Imports\nArland,90000,81000\nBorland,400,520\nCorland,12,9\n",
        "Name,Weight,Return,Beta\nOak,0.5,7.2,1.1\nElm,0.3,11.4,0.8\nAsh,0.2,3.9,1.4\n",
    ],
)
def test_an_upright_table_stays_upright(table):
    assert read(table).document["layout"] == "rows"


@pytest.mark.parametrize(
    "table", ["Criteria,Oak,Elm\nLooks,3,4\nFeel,5,1\n", ",Oak,Elm\nOak,1,3\nElm,0.33,1\n"]
)
def test_what_reads_in_two_ways_is_refused(table):
    assert pointers(refusal(table)) == ["/query/layout"]
    assert list(read(table, layout="columns").table) == ["Oak", "Elm"]
    assert list(read(table, layout="rows").criteria) == ["Oak", "Elm"]
