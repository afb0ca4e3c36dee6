import numpy as np
import pytest

from benchmarks.decision_makers import PAPER
from benchmarks.interviews import Interview, Setting
from tests.analysis.elicitation.test_questions import asked
from tests.fitting import call, codes_of, prefer
from utaserve.analysis.elicitation.profiles import performances_in, profile_of, round_performances
from utaserve.analysis.elicitation.questions import questions
from utaserve.problem.scale import Scale
from utaserve.schema.problem import Problem

COLOURS, STATES = ["red", "red, dark", "blue"], ["poor", "fair", "good"]


def flats(**options):
    rng = np.random.default_rng(0)
    columns = {
        "price": rng.integers(412, 1893, 25),
        "rooms": rng.integers(1, 5, 25),
        "balcony": rng.integers(0, 2, 25),
        "heat": rng.uniform(16, 26, 25).round(1),
        "floor": rng.integers(0, 9, 25),
        "colour": rng.choice(COLOURS, 25),
        "state": rng.choice(STATES, 25),
        "city": np.full(25, 3),
    }
    fields = {
        "price": {"direction": "min"},
        "heat": {"direction": "peak", "ideal": 21},
        "floor": {"direction": "auto"},
        "colour": {"labels": COLOURS},
        "state": {"levels": STATES},
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return {
        "criteria": [{"id": name, **fields.get(name, {})} for name in columns],
        "alternatives": [{"id": str(i), "performances": row} for i, row in enumerate(rows)],
        "statements": [],
        "options": options,
    }


def ids_of(question):
    return [profile["id"] for profile in question["profiles"]]


def scale(low, high, name="g", levels=None):
    return Scale(name, low, high, "max", levels, None, "reject")


@pytest.mark.parametrize(("goal", "differ"), [("ranking", 2), ("best", 3), ("ranking", 99)])
def test_profiles_fit_every_kind_of_criterion_and_can_be_answered(goal, differ):
    request = flats(goal=goal, differ=differ, count=8)
    for _ in range(2):
        answer = call(questions, Problem, request)
        assert len(answer["questions"]) == 8
        assert answer["leader"]["id"].isdigit()
        assert set(codes_of(answer)) <= {"constant_criterion", "direction_uncertain"}
        for question in answer["questions"]:
            first, second = (profile["performances"] for profile in question["profiles"])
            assert question["criteria"] == [name for name in first if first[name] != second[name]]
            assert len(question["criteria"]) <= differ
            assert 0.5 <= question["probability"] < 1
            for row in (first, second):
                assert (row["price"] % 50, row["balcony"] in (0, 1), row["city"]) == (0, True, 3)
                assert {type(row[name]) for name in ("price", "rooms", "floor")} == {int}
                assert row["heat"] * 2 % 1 == 0
            request["alternatives"] += question["profiles"]
        request["statements"] += [prefer(*ids_of(question)) for question in answer["questions"][:3]]


def test_a_skipped_trade_off_is_known_by_its_ids_alone():
    table = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    skip = []
    while found := (answer := asked(table, options={"differ": 2, "skip": skip}))["questions"]:
        assert ids_of(found[0]) not in skip
        skip.append(ids_of(found[0]))
    assert (len(skip), codes_of(answer)) == (3, ["no_questions"])


def test_a_made_up_row_is_never_asked_about_or_recommended():
    request = flats(count=100, top=3)
    ideal = [412, 4, 1, 21, 4, "red", "good", 3]
    request["alternatives"].insert(0, {"id": "dream", "performances": ideal, "hypothetical": True})
    request["statements"].append(prefer("dream", "0"))
    answer = call(questions, Problem, request)
    del answer["warnings"]
    assert "dream" not in str(answer)


def test_trade_offs_teach():
    interview = Interview(PAPER[1], 0, Setting({"differ": 2, "count": 3}))
    before = interview.quality()
    interview.ask_chosen(24)
    assert before < 0.75 < 0.85 < interview.quality()


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ([8, 16, 32], [8, 16, 24, 32]),
        ([3.5, 4, 5], [3.5, 4, 4.5, 5]),
        ([-3, -1, 2], [-3, -2, -1, 0, 1, 2]),
        ([312, 555, 1049], list(range(350, 1001, 50))),
    ],
)
def test_round_performances_keep_to_the_table_s_unit(column, expected):
    column = np.array(column, float)
    assert round_performances(scale(column.min(), column.max()), column).tolist() == expected


@pytest.mark.parametrize("seed", range(40))
def test_round_performances_are_short_and_inside_in_any_units(seed):
    rng = np.random.default_rng(seed)
    column = rng.lognormal(0, rng.uniform(0.1, 2), 40) * 10.0 ** rng.integers(-30, 30)
    column *= rng.choice([-1, 1])
    own = scale(column.min(), column.max())
    grid = round_performances(own, column)
    assert own.low <= grid[0] < grid[-1] <= own.high
    assert len(grid) >= 8
    assert all(float(f"{each:.4g}") == each for each in grid)
    name = profile_of([own], grid[3:4], [0], ()).id
    assert performances_in([own], name).tolist() == [grid[3]]


def test_an_id_is_fresh_and_reads_back_whatever_the_names():
    scales = [scale(0, 9, "size"), scale(0, 9, "size (m²), net"), scale(0, 2, "c.*", COLOURS)]
    taken = {"size (m²), net 2.5, c.* red, dark"}
    name = profile_of(scales, np.array([1, 2.5, 1]), [1, 2], taken).id
    assert name not in taken
    np.testing.assert_equal(performances_in(scales, name), [np.nan, 2.5, 1])
