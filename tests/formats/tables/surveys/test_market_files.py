"""The codings that market researchers use all give the same choices."""

import random

import pytest

from tests.formats.uploading import pointers, read, refusal

BRANDS = ["Arc", "Boom", "Cove"]
ITEMS = ["tea", "milk", "juice", "soda", "water", "cocoa"]


def tasks():
    """The person, the task, three products, and the place of the chosen one."""
    chance = random.Random(1)
    products = [(b, p, h) for b in BRANDS for p in (10, 15, 20) for h in (4, 8, 12)]
    return [
        (who, task, chance.sample(products, 3), chance.randrange(3))
        for who in range(1, 11)
        for task in range(1, 5)
    ]


def long_file(header="brand,price,hours,chosen", cells=None, more=None):
    """`cells` writes a product's row, and `more` a further row of its task."""
    lines = [f"respondent,task,alt,{header}"]
    for who, task, shown, pick in tasks():
        for n, product in enumerate(shown):
            row = cells(product, n, pick, who, task) if cells else (*product, int(n == pick))
            lines.append(",".join(map(str, (who, task, n + 1, *row))))
        if more:
            lines.append(f"{who},{task},4,{more(task)}")
    return "\n".join(lines)


def choices(answer):
    rows = {a["id"]: a.get("performances") for a in answer.problem["alternatives"]}
    rows = {
        name: row and tuple(row[c] for c in ("brand", "price", "hours"))
        for name, row in rows.items()
    }
    return [(rows[s["chosen"]], [rows[name] for name in s["among"]]) for s in answer.statements]


PLAIN = [(shown[pick], shown) for _, _, shown, pick in tasks()]
WITH_NOTHING = [
    (None if task == 2 else shown[pick], [*shown, None]) for _, task, shown, pick in tasks()
]


@pytest.mark.parametrize("nothing", ["none,0,0", "None of these,,", ",,", "0,0,0", "opt-out,10,4"])
def test_a_row_for_choosing_nothing_is_the_outside_option(nothing):
    content = long_file(
        cells=lambda product, n, pick, _, task: (*product, int(n == pick and task != 2)),
        more=lambda task: f"{nothing},{int(task == 2)}",
    )
    answer = read(content)
    assert choices(answer) == WITH_NOTHING
    assert answer.problem["alternatives"][-1] == {"id": "none", "outside": True}
    assert sorted(answer.criteria["brand"]["labels"]) == BRANDS


@pytest.mark.parametrize(("header", "product", "nothing"), [("no_choice", 0, 1), ("ASC", 1, 0)])
def test_a_constant_for_choosing_nothing_is_no_criterion(header, product, nothing):
    content = long_file(
        f"brand,price,hours,{header},chosen",
        lambda cells, n, pick, _, task: (*cells, product, int(n == pick and task != 2)),
        lambda task: f",0,0,{nothing},{int(task == 2)}",
    )
    answer = read(content)
    assert list(answer.criteria) == ["brand", "price", "hours"]
    assert choices(answer) == WITH_NOTHING


def test_no_answer_means_choosing_nothing_only_if_the_caller_says_so():
    content = long_file(
        cells=lambda cells, n, pick, _, task: (*cells, int(n == pick and task != 2))
    )
    assert "outside=unanswered" in read(content).notes
    assert choices(read(content, outside="unanswered")) == WITH_NOTHING
    assert pointers(refusal(content, outside="nowhere")) == ["/query/outside"]


@pytest.mark.parametrize(("word", "options"), [("4", {}), ("none", {}), ("0", {"outside": "0"})])
def test_an_answer_may_name_nothing_in_a_row_for_each_choice(word, options):
    header = ",".join(f"{name}{n}" for n in "123" for name in ("brand", "price", "hours"))
    lines = [
        ",".join(map(str, [who, word if task == 2 else pick + 1, *(c for p in shown for c in p)]))
        for who, task, shown, pick in tasks()
    ]
    assert choices(read("\n".join([f"id,choice,{header}", *lines]), **options)) == WITH_NOTHING


def test_none_as_the_level_of_one_attribute_is_a_level():
    answer = read(long_file().replace("Cove", "none"))
    assert "none" in answer.criteria["brand"]["labels"]
    assert not any("outside" in each for each in answer.problem["alternatives"])


@pytest.mark.parametrize("blank", [0, ""])
@pytest.mark.parametrize("is_repeated", [False, True])
def test_the_answer_may_be_the_options_number(blank, is_repeated):
    def cells(product, n, pick, _, task):
        return (*product, (4 if task == 2 else pick + 1) if is_repeated or n == 0 else blank)

    header = "choice" if is_repeated else "y"
    assert choices(read(long_file(f"brand,price,hours,{header}", cells))) == WITH_NOTHING


@pytest.mark.parametrize(
    ("header", "padding", "options"),
    [
        ("avail", "Arc,10,4,0", {}),
        ("shown", "Arc,10,4,0", {"available": "shown"}),
        ("z", ",,,", {}),
    ],
)
def test_padded_rows_were_not_on_offer(header, padding, options):
    content = long_file(
        f"brand,price,hours,{header},chosen",
        lambda product, n, pick, *_: (*product, 1, int(n == pick)),
        lambda _: f"{padding},0",
    )
    answer = read(content, **options)
    assert (list(answer.criteria), choices(answer)) == (["brand", "price", "hours"], PLAIN)


@pytest.mark.parametrize("elsewhere", ["0", "", "same"])
def test_a_dual_response_is_a_choice_against_nothing(elsewhere):
    def cells(product, n, pick, _, task):
        buys = int(task != 2)
        return (*product, int(n == pick), buys if n == pick or elsewhere == "same" else elsewhere)

    expected = []
    for _, task, shown, pick in tasks():
        refused = [(shown[pick], shown), (None, [*shown, None])]
        expected += refused if task == 2 else [(shown[pick], [*shown, None])]
    assert choices(read(long_file("brand,price,hours,chosen,would_buy", cells))) == expected


@pytest.mark.parametrize(
    "leak",
    [
        lambda n, pick, who: (n - pick) % 3 + 1,
        lambda n, pick, who: who if n == pick else "",
        lambda n, pick, who: who + 2 * (n == pick),
    ],
)
def test_a_column_that_gives_the_answer_away_is_left_out(leak):
    content = long_file(
        "brand,price,hours,chosen,extra",
        lambda product, n, pick, who, _: (*product, int(n == pick), leak(n, pick, who)),
    )
    assert "extra" in read(content).left_out
    assert "extra" in read(content, max="extra").criteria


def test_one_person_may_always_take_the_cheapest():
    rows = [
        f"{task},{price},{hours},{int(price == task)}"
        for task in range(1, 41)
        for price, hours in ((task, task % 5), (task + 1, task % 7))
    ]
    assert list(read("\n".join(["task,price,hours,chosen", *rows])).criteria) == ["price", "hours"]


def test_named_options_keep_a_value_of_their_own():
    modes = ["car", "bus", "rail"]
    content = long_file(
        "mode,price,hours,chosen", lambda p, n, pick, *_: (modes[n], *p[1:], +(n == pick))
    )
    assert read(content).criteria["mode"]["labels"] == modes
    assert "mode" not in read(content, ignore="mode").criteria


def test_brands_coded_as_numbers_are_labels_or_are_asked_about():
    content = long_file(cells=lambda p, n, pick, *_: (BRANDS.index(p[0]) + 1, *p[1:], +(n == pick)))
    assert sorted(read(content).criteria["brand"]["labels"]) == ["1", "2", "3"]
    assert read(content, max="brand").directions["brand"] == "max"
    unknown = read(content.replace("brand", "att1"))
    assert "labels=att1" in unknown.notes
    assert any("att1" in text for text in unknown.problem["assumptions"])


@pytest.mark.parametrize("base", [0, -1])
def test_dummy_columns_are_the_labels_of_one_criterion(base):
    dummies = {"Arc": (1, 0), "Boom": (0, 1), "Cove": (base, base)}
    content = long_file(
        "brand_Arc,brand_Boom,price,hours,chosen",
        lambda p, n, pick, *_: (*dummies[p[0]], *p[1:], int(n == pick)),
    )
    assert str(choices(read(content))) == str(PLAIN).replace("Cove", "other")
    assert "brand" not in read(content, auto="brand_Arc,brand_Boom").criteria


def test_sampling_weights_and_traits_describe_the_respondents():
    content = long_file(
        "brand,price,hours,chosen,weights,age,region",
        lambda p, n, pick, who, _: (*p, int(n == pick), who / 4, 20 + who, "NS"[who % 2]),
    )
    assert read(content).problem["respondents"][0] == {"id": "1", "weight": 0.25}
    assert "traits=age,region" in read(content).notes
    second = read(content, traits="age,region", weight="").problem["respondents"][1]
    assert second == {"id": "2", "traits": {"age": 22, "region": "N"}}
    assert (
        "I2 ('22') and I3 ('21')"
        in refusal(content.replace(",21,", ",22,", 1), traits="age").detail
    )
    assert "H2 ('-1')" in refusal(content.replace("0.25", "-1")).detail


def best_worst():
    chance = random.Random(2)
    return [
        (who, task, chance.sample(ITEMS, 4), *chance.sample(range(4), 2))
        for who in range(1, 5)
        for task in range(1, 4)
    ]


def rows_of_items(header, answers):
    rows = [
        f"{who},{task},{item},{answers(shown, n, best, worst)}"
        for who, task, shown, best, worst in best_worst()
        for n, item in enumerate(shown)
    ]
    return "\n".join([f"id,block,item,{header}", *rows])


def rows_of_tasks(header, cells):
    rows = [",".join(map(str, [who, task, *cells(*rest)])) for who, task, *rest in best_worst()]
    return "\n".join([f"id,task,{header}", *rows])


@pytest.mark.parametrize(
    "content",
    [
        rows_of_items("value", lambda _, n, b, w: (n == b) - (n == w)),
        rows_of_items("choice", lambda _, n, b, w: {b: "Best", w: "Worst"}.get(n, "")),
        rows_of_items("best,worst", lambda _, n, b, w: f"{+(n == b)},{+(n == w)}"),
        rows_of_items("most,least", lambda shown, n, b, w: f"{shown[b]},{shown[w]}"),
        rows_of_items("best,worst", lambda _, n, b, w: "0,0" if n else f"{b + 1},{w + 1}"),
        rows_of_tasks("item1,item2,item3,item4,best,worst", lambda s, b, w: [*s, b + 1, w + 1]),
        rows_of_tasks("item1,item2,item3,item4,best,worst", lambda s, b, w: [*s, s[b], s[w]]),
        rows_of_tasks(
            ",".join(ITEMS),
            lambda s, b, w: [(i == s[b]) - (i == s[w]) if i in s else "" for i in ITEMS],
        ),
    ],
    ids=range(8),
)
def test_best_and_worst_answers(content):
    answer = read(content)
    assert list(answer.criteria) == ["item"]
    assert [
        (s["respondent"], set(s["among"]), s["chosen"], s["worst"]) for s in answer.statements
    ] == [
        (str(who), set(shown), shown[best], shown[worst])
        for who, _, shown, best, worst in best_worst()
    ]


def test_the_best_and_worst_case_of_a_plan_are_criteria():
    assert list(read("Plan,Best,Worst\na,9,1\nb,5,4\nc,7,2\n").criteria) == ["Best", "Worst"]
    assert list(read("Best,Worst\n9,1\n5,4\n7,2\n9,4\n").criteria) == ["Best", "Worst"]


def test_a_file_without_choices_is_refused_with_a_cell():
    content = long_file(
        cells=lambda product, n, pick, *_: (*product, "top" if n == pick else "low")
    )
    assert "G2 ('" in refusal(content).detail
    assert "G2 ('0')" in refusal(long_file(cells=lambda product, *_: (*product, 0))).detail
    assert (
        "G5 ('maybe')"
        in refusal(
            long_file(
                cells=lambda p, n, pick, *at: (
                    *p,
                    "maybe" if (n, *at) == (0, 1, 2) else +(n == pick),
                )
            )
        ).detail
    )


def test_bars_inside_cells_do_not_separate():
    content = "Name,Price,Size,Order\na,1,2,3|2|1\nb,2,5,1|2|3\nc,4,4,2|1|3\n"
    assert list(read(content, ignore="Order").criteria) == ["Price", "Size"]
    assert list(read("a|b\n1,5|2\n2,5|3\n", separator="bar").criteria) == ["a", "b"]
    export = 'Id,Q1,Q2\nId,One,Two\n"{""ImportId"":""Id""}",x,y\nR_1,1,3|2\n'
    assert "Qualtrics" in refusal(export).detail


@pytest.mark.parametrize("blank", ["", "n/a"])
def test_a_blank_in_one_row_leaves_a_weight_a_weight(blank):
    content = long_file("brand,price,hours,chosen,weight", lambda p, n, k, *_: (*p, +(n == k), 0.5))
    answer = read(content.replace("0.5", blank, 1))
    assert list(answer.criteria) == ["brand", "price", "hours"]
    assert answer.problem["respondents"][0] == {"id": "1", "weight": 0.5}


def test_an_options_number_may_be_written_with_a_point():
    content = long_file(
        "brand,price,hours,y", lambda p, n, pick, *_: (*p, 0.0 if n else pick + 1.0)
    )
    assert choices(read(content)) == PLAIN
