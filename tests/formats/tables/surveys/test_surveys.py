import random

import pytest

from tests.formats.uploading import pointers, read, refusal
from utaserve.schema.context import Limits

OPTIONS = ["bus", "car", "rail"]


def survey(seed=0):
    """Who chose, the task, the cost and time of each option, and the index of the chosen one."""
    chance = random.Random(seed)
    return [
        (
            who,
            task,
            [[chance.randint(2, 99), chance.randint(2, 99)] for _ in OPTIONS],
            (who + task) % 3,
        )
        for who in (11, 12, 13)
        for task in (1, 2, 3)
    ]


def choices(answer):
    table = answer.table
    return [
        (s.get("respondent"), table[s["chosen"]], [table[name] for name in s["among"]])
        for s in answer.statements
    ]


def expected(has_respondents=True):
    return [(str(who) if has_respondents else None, rows[n], rows) for who, _, rows, n in survey()]


def long_form(header, form, marks=("0", "1")):
    lines = [
        form.format(
            who=who,
            task=task,
            serial=who * 10 + task,
            n=n + 1,
            name=OPTIONS[n],
            cells=f"{cost},{time}",
            mark=marks[n == chosen],
            age=who * 3,
        )
        for who, task, rows, chosen in survey()
        for n, (cost, time) in enumerate(rows)
    ]
    return "\n".join([header, *lines])


@pytest.mark.parametrize("marks", [("0", "1"), ("FALSE", "TRUE"), ("", "x"), ("nein", "ja")])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("resp.id,ques,alt,cost,time,age,choice", "{who},{task},{n},{cells},{age},{mark}"),
        ("choice,id,mode,cost,time,chid", "{mark},{who},{name},{cells},{serial}"),
        ("kto,ktorá,cost,time,vybral", "{who},{task},{cells},{mark}"),
    ],
)
def test_a_row_for_each_option(header, form, marks):
    answer = read(long_form(header, form, marks))
    assert list(answer.criteria) == ["cost", "time"]
    assert choices(answer) == expected()


def test_tasks_may_show_only_in_the_order_of_the_options():
    answer = read(long_form("alt,cost,time,chosen", "{n},{cells},{mark}"))
    assert choices(answer) == expected(has_respondents=False)


def wide_form(header, answers):
    columns = [
        header.format(a=a, n=n + 1, name=name, letter="ABC"[n])
        for n, name in enumerate(OPTIONS)
        for a in ("cost", "time")
    ]
    lines = [
        ",".join(map(str, [who, who * 3, answers[chosen], *(cell for row in rows for cell in row)]))
        for who, _, rows, chosen in survey()
    ]
    return "\n".join(["ID,age,choice," + ",".join(columns), *lines])


@pytest.mark.parametrize(
    ("header", "answers"),
    [
        ("{a}{n}", "123"),
        ("{a}{n}", ["choice1", "choice2", "choice3"]),
        ("{a}_{letter}", "ABC"),
        ("{a}{letter}", "123"),
        ("{a}.{name}", OPTIONS),
        ("{a}{name}", OPTIONS),
        ("{name}_{a}", OPTIONS),
        ("alt{n}.{a}", "123"),
        ("Option {letter} {a}", ["Option A", "Option B", "Option C"]),
    ],
)
def test_a_row_for_each_choice(header, answers):
    answer = read(wide_form(header, answers), min="cost")
    assert answer.directions == {"cost": "min", "time": None}
    assert choices(answer) == expected()
    assert "age" in answer.left_out


def test_the_answers_are_found_by_naming_the_options():
    assert choices(read(wide_form("{a}.{name}", OPTIONS).replace("choice", "went"))) == expected()


@pytest.mark.parametrize(("header", "answers"), [("{name}_{a}", "123"), ("{a}{n}", "012")])
def test_answers_that_do_not_name_the_options_are_refused(header, answers):
    assert pointers(refusal(wide_form(header, answers))) == ["/query/chosen/choice"]


def test_headers_may_say_which_won():
    answer = read("chosen_p,chosen_q,rejected_p,rejected_q\n1,0,1,1\n0,1,1,0\n")
    assert choices(answer) == [(None, [1, 0], [[1, 0], [1, 1]]), (None, [0, 1], [[0, 1], [1, 0]])]


def test_each_option_may_have_its_own_column_of_marks():
    content = "p1,p2,q1,q2,chosen1,chosen2\n5,7,2,3,1,0\n4,6,1,9,{},1\n5,6,2,9,1,0\n"
    assert [chosen for _, chosen, _ in choices(read(content.format(0)))] == [[5, 2], [6, 9], [5, 2]]
    assert "both mark a choice" in refusal(content.format(1)).detail


def test_an_option_that_was_not_on_offer_was_not_beaten():
    content = "choice,av1,av2,av3,p1,p2,p3,q1,q2,q3\n1,1,0,1,5,0,7,2,0,3\n2,1,1,1,4,6,8,1,2,3\n"
    assert choices(read(content))[0] == (None, [5, 2], [[5, 2], [7, 3]])


SMALL = "task,plan,fee,speed,chosen\n1,x,5,9,1\n1,y,4,2,0\n2,x,5,9,{}\n2,z,3,3,{}\n"


def test_a_task_with_two_answers_is_refused_and_one_with_none_is_noted():
    assert "E4 ('1') and E5 ('1')" in refusal(SMALL.format(1, 1)).detail
    answer = read(SMALL.format(0, 0))
    assert len(answer.statements) == 1
    assert "at row 4" in answer.notes


def test_an_option_that_never_changes_is_one_alternative():
    answer = read(SMALL.format(0, 1), id="plan")
    assert answer.table == {"x": [5, 9], "y": [4, 2], "z": [3, 3]}
    assert answer.statements[1] == {"type": "choice", "chosen": "z", "among": ["x", "z"]}


def test_parameters_overrule_the_guesses():
    content = long_form("a,b,mode,cost,time,c", "{who},{task},{name},{cells},{mark}")
    answer = read(content, respondent="a", task="b", chosen="c", labels="mode")
    assert answer.criteria["mode"]["labels"] == OPTIONS
    assert [s["respondent"] for s in answer.statements][::3] == ["11", "12", "13"]
    assert read(content, layout="rows", id="").statements == []


def test_the_caller_may_say_which_options_the_numbers_mean():
    answer = read(wide_form("{name}_{a}", "321"), chosen="choice:rail,car,bus")
    assert choices(answer) == expected()


def test_the_chosen_option_may_be_named_in_each_row_of_its_task():
    answer = read("set,alt,p,q,choice\n1,1,5,2,2\n1,2,9,3,2\n2,1,7,2,1\n2,2,9,4,1\n")
    assert [statement["chosen"] for statement in answer.statements] == ["p 9, q 3", "p 7, q 2"]


def test_equal_runs_with_one_mark_each_are_tasks_unless_the_mark_never_moves():
    def runs(place):
        return "p,q,z\n" + "".join(f"{n % 7},{n % 5},{+(n % 3 == place(n))}\n" for n in range(60))

    assert len(read(runs(lambda n: n // 3 % 3)).statements) == 20
    assert read(runs(lambda n: 0)).statements == []


@pytest.mark.parametrize(
    "header", ["Better,Worse", "Won,Lost", "Games won,Games lost,Sets won,Sets lost"]
)
def test_counts_of_wins_are_criteria(header):
    cells = ",3,1" * (len(header.split(",")) // 2)
    answer = read(f"Team,{header}\nOaks{cells}\nElms{cells.replace('3', '2')}\n")
    assert list(answer.criteria) == header.split(",")


def test_a_plain_table_is_no_survey():
    content = "Flat,p1,p2,q1,q2,Lift\na,1,2,3,4,1\nb,2,1,4,3,0\nc,5,5,1,2,1\nd,4,3,2,2,0\n"
    assert read(content).document["layout"] == "rows"
    assert pointers(refusal(content, layout="choices")) == ["/query/chosen"]


def test_a_slip_in_a_survey_makes_no_criterion_of_the_person():
    content = long_form("respondent,task,cost,time,age,chosen", "{who},{task},{cells},{age},{mark}")
    assert list(read(content.replace(",33,0", ",,0", 1)).criteria) == ["cost", "time"]
    assert "A2 ('111')" in refusal(content.replace("\n11,", "\n111,", 1)).detail
    unanswered = long_form("respondent,task,cost,time", "{who},{task},{cells}")
    assert pointers(refusal(unanswered)) == ["/query/chosen"]


def test_options_with_equal_performances_are_one_alternative_named_by_them():
    tasks = [
        ("Arc,80", "Boom,60"),
        ("Boom,60", "Arc,70"),
        ("Arc,80", "Arc,80"),
        ("Arc,70", "Arc,80"),
    ]
    rows = [
        f"{n},{cells},{1 - i}" for n, task in enumerate(tasks, 1) for i, cells in enumerate(task)
    ]
    answer = read("\n".join(["task,brand,price,chosen", *rows]))
    copy = "Arc, price 80 (copy 1)"
    assert list(answer.table) == ["Arc, price 80", "Boom, price 60", "Arc, price 70", copy]
    assert [s["chosen"] for s in answer.statements] == [
        f"{a.replace(',', ', price ')}" for a, _ in tasks
    ]
    assert answer.statements[2]["among"] == ["Arc, price 80", copy]
    assert answer.problem["alternatives"][-1]["hypothetical"]


def test_an_option_is_named_in_the_files_words_and_a_blank_by_its_cell():
    rows = ["1,80,yes,1", "1,60,no,0", "2,,yes,0", "2,70,no,1", "3,60,yes,1", "3,70,no,0"]
    answer = read("\n".join(["task,price,organic,chosen", *rows]))
    assert list(answer.table)[:2] == ["price 80, organic yes", "price 60, organic no"]
    assert "'price' is blank in cell B4." in answer.notes


def test_an_option_with_no_column_of_availability_was_on_offer():
    content = "choice,p1,p2,p3,q1,q2,q3,av2,av3\n1,5,0,7,2,0,3,{},1\n2,4,6,8,1,2,3,1,1\n"
    assert choices(read(content.format(0)))[0] == (None, [5, 2], [[5, 2], [7, 3]])
    assert "H2 ('2')" in refusal(content.format(2)).detail


def test_a_product_that_is_only_offered_against_nothing_keeps_its_attributes():
    rows = [f"{n},offer,{10 + n},{n % 3 + 1},{n % 2}\n{n},none,0,0,{1 - n % 2}" for n in range(8)]
    answer = read("\n".join(["task,alt,price,hours,chosen", *rows]))
    assert list(answer.criteria) == ["price", "hours"]
    assert answer.statements[1]["among"] == ["price 11, hours 2", "none"]


def test_none_as_the_worst_answer_names_no_worst_option():
    rows = [
        f"{task},{item},{best},{worst}"
        for task, best, worst in [(1, "tea", "none"), (2, "milk", "tea")]
        for item in ("tea", "milk", "juice")
    ]
    answer = read("\n".join(["task,option,best,worst", *rows]))
    assert [statement.get("worst") for statement in answer.statements] == [None, "tea"]


def test_a_survey_that_would_unfold_to_too_many_cells_is_refused():
    header = [*(f"{name}{n}" for name in "pq" for n in range(1, 11)), "choice", *"abcdefghij"]
    content = "\n".join([",".join(header), *[",".join(["1"] * len(header))] * 20])
    assert "cells" in refusal(content, Limits(body_bytes=2000)).detail


def one_attribute(header):
    return "\n".join([header, *(f"{10 + i % 7},{20 + i % 5},{1 + i % 2}" for i in range(30))])


@pytest.mark.parametrize(
    ("header", "options"),
    [("price1,price2,choice", {}), ("bus_price,car_price,choice", {"chosen": "choice:bus,car"})],
)
def test_a_wide_survey_may_have_one_attribute(header, options):
    made = choices(read(one_attribute(header), **options))
    assert len(made) == 30
    assert [10 in made[0][1], 21 in made[1][1]] == [True, True]


def test_numbered_answers_to_named_options_are_refused_with_the_options_names():
    assert "among 'bus', 'car'" in refusal(one_attribute("bus_price,car_price,choice")).detail
    rows = (f"{10 + i % 7},{10 + i % 5},{40 + i % 3},{40 + i % 4},{1 + i % 2}" for i in range(30))
    text = "\n".join(["bus_price,car_price,bus_time,car_time,choice", *rows])
    assert "among 'bus', 'car'" in refusal(text).detail
