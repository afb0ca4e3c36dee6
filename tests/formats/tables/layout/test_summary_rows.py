import random

import pytest

from tests.formats.uploading import edited, pointers, read, refusal, workbook

HEAD = "Van,Price,Reach,Load\n"
DATA = "Ant,148,310,920\nBee,126,240,1100\nCat,171,380,1250\nDog,99,190,640\n"
NAMES = ["Ant", "Bee", "Cat", "Dog"]


@pytest.mark.parametrize(
    "rows",
    [
        "Criteria weights,5,3,2\n",
        "súly,0.5,0.3,0.2\n",
        ",0.5,0.3,0.2\n",
        ",280,580,2000\n",
        "legjobb,99,380,1250\n",
        "max,171,380,1250\nmin,99,190,640\n",
        "osztó,277.17,578.1,2007.11\n",
        "összeg,544,1120,3910\n",
        "átlag,136,280,977.5\n",
        "q,5,10,50\np,20,40,150\nv,60,150,500\n",
        "A+,0.18,0.2,0.12\nA-,0.31,0.1,0.06\n",
        "Weight,0.5,0.3,0.2\nküszöb,5,10,50\n",
        "\nSolusi ideal positif,99,380,1250\n",
    ],
)
def test_rows_under_the_data_are_told_by_their_numbers(rows):
    answer = read(HEAD + DATA + rows)
    assert list(answer.table) == NAMES
    assert rows.strip().split(",")[0] in answer.notes


@pytest.mark.parametrize(
    "rows", ["súly,0.5,0.3,0.2\n", "w,0.5,0.3,0.2\nType,cost,benefit,benefit\n"]
)
def test_weights_may_stand_above_the_data(rows):
    answer = read(HEAD + rows + DATA)
    assert list(answer.table) == NAMES
    assert answer.weights == {"Price": 0.5, "Reach": 0.3, "Load": 0.2}


@pytest.mark.parametrize("name", ["Range Rover", "Best Western", "Max", "Weight Watchers", "Total"])
def test_a_name_alone_makes_no_summary(name):
    assert list(read(f"{HEAD}{DATA}{name},900,20,9000\n").table) == [*NAMES, name]


def test_a_row_of_formulas_over_the_data_is_no_alternative():
    rows = [line.split(",") for line in (HEAD + DATA).splitlines()]
    rows.append(["mid", *(f"=MEDIAN({c}2:{c}5)" for c in "BCD")])
    content = workbook(rows)
    for result in (b"137", b"275", b"1010"):
        content = edited(content, "xl/worksheets/sheet1.xml", b"<v />", b"<v>%b</v>" % result)
    assert list(read(content).table) == NAMES


def test_an_alternative_under_the_workings_is_asked_about():
    content = HEAD + DATA + "Weight,0.5,0.3,0.2\nEel,120,300,800\n"
    assert pointers(refusal(content)) == ["/query/skip"]
    assert list(read(content, keep="7").table) == [*NAMES, "Eel"]
    assert list(read(content, skip="eel").table) == NAMES
    assert "Did you mean 'Eel'" in refusal(content, skip="Eal").detail


def test_keep_overrules_a_name():
    assert "Mean" in read(HEAD + DATA + "Mean,1,2,3\n", keep="Mean").table


COUNTRIES = "Arland,99,93\nBorland,91,61\nSouth Africa,87,55\nCorland,74,30\n"


@pytest.mark.parametrize(
    "rows",
    [
        "World,88,62\n",
        "Sub-Saharan Africa,70,31\nHigh income,98,90\nWorld,88,62\n",
        "\nRegions\nThe Isles,99,90\nThe Plains,83,46\n",
        "\nThe Isles,99,90\nOECD average,95,80\n",
    ],
)
def test_groups_of_countries_are_no_countries(rows):
    answer = read("Country,Water,Phones\n" + COUNTRIES + rows)
    assert list(answer.table) == ["Arland", "Borland", "South Africa", "Corland"]


def test_a_table_of_regions_keeps_them():
    content = "Region,Water,Phones\nEurope,99,93\nAsia,91,61\nAfrica,70,31\nWorld,88,62\n"
    assert list(read(content).table) == ["Europe", "Asia", "Africa"]


@pytest.mark.parametrize("seed", range(4))
def test_plain_tables_of_random_numbers_lose_nothing(seed):
    chance = random.Random(seed)
    scales = [(1, 5, 0), (1, 10, 0), (0, 1, 2), (0, 100, 0), (200, 90_000, 0), (0, 30, 1)]
    for _ in range(100):
        width, height = chance.randint(2, 6), chance.randint(2, 12)
        used = chance.choices(scales, k=width) if seed % 2 else [chance.choice(scales)] * width
        table = {
            f"Item {chr(97 + n) * 3}": [
                round(chance.uniform(a, b), digits) for a, b, digits in used
            ]
            for n in range(height)
        }
        lines = [["Thing", *(f"Trait {chr(97 + n) * 2}" for n in range(width))]]
        lines += [[name, *(f"{number:g}" for number in row)] for name, row in table.items()]
        assert read("\n".join(map(",".join, lines))).table == table
