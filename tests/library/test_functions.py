import copy
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

import utaserve
from tests.library.cases import contradictory, example, small, untimed
from utaserve.schema.context import Limits


@pytest.fixture(scope="module")
def result():
    return utaserve.fit(small())


def refusal(function, *arguments, **keywords):
    with pytest.raises(utaserve.Error) as caught:
        function(*arguments, **keywords)
    return caught.value


@pytest.mark.parametrize("route", ["fit", "robustness", "conflicts", "questions"])
def test_an_answer_is_the_routes(server, route):
    problem = example("suppliers") | {"options": {"samples": 200, "include": ["weights"]}}
    sent = server.client.post(f"/v1/{route}", json=problem).json()
    assert untimed(getattr(utaserve, route)(problem)) == untimed(sent)


def test_a_model_goes_back_in_every_form(server, result):
    answer, pair = result.model_dump(mode="json"), small()["alternatives"][:2]
    stored = utaserve.Model.model_validate_json(result.model.model_dump_json())
    request = {"model": answer["model"], "alternatives": pair}
    for route in ("evaluate", "compare"):
        function = getattr(utaserve, route)
        sent = server.client.post(f"/v1/{route}", json=request).json()
        assert untimed(function(request)) == sent
        for model in (result, result.model, answer, answer["model"], stored):
            assert untimed(function(model, pair)) == sent
    drawn = server.client.post("/v1/plot", json={"model": answer["model"]}).text
    assert utaserve.plot(result) == utaserve.plot(stored)._repr_svg_() == drawn
    assert "cabin" in utaserve.plot(result, view="ranking")


def test_an_error_is_the_routes_and_lists_every_fault(server):
    problem = small(statements=[{"type": "prefer", "better": "farn", "worse": "lift"}])
    sent = server.client.post("/v1/fit", json=problem).json()
    error = pickle.loads(pickle.dumps(refusal(utaserve.fit, problem)))
    assert [error.code, error.detail, error.errors] == [
        sent[k] for k in ("code", "detail", "errors")
    ]
    assert "'farn'" in str(error)
    assert "(at /statements/0/worse)" in str(error)


def test_warnings_are_issued_from_the_callers_line_in_the_callers_terms():
    with pytest.warns(utaserve.AnswerWarning) as issued:
        result = utaserve.fit(contradictory())
    assert [str(each.message).split(":")[0] for each in issued] == [w.code for w in result.warnings]
    assert {each.filename for each in issued} == {__file__}
    assert "utaserve.conflicts()" in " ".join(str(each.message) for each in issued)


def test_numpy_and_pandas_values_are_plain_data_and_the_input_is_left_alone(result):
    table = np.array([each["performances"] for each in small()["alternatives"]])
    rows = [table[0], tuple(table[1].astype(np.float32)), [Decimal(310), np.int8(30)]]
    rows.append(pd.Series({"size": 150, "price": 1850}))
    names = np.array(["farm", "loft", "cabin", "villa"])
    problem = small(
        alternatives=[{"id": n, "performances": r} for n, r in zip(names, rows, strict=True)],
        statements=({"type": "ranking", "order": pd.Index(names[[0, 2, 3]])},),
    )
    before = repr(problem)
    assert untimed(utaserve.fit(problem, seed=np.int64(0))) == untimed(result)
    assert repr(problem) == before
    frame = pd.DataFrame(table, names, ["price", "size"])[["size", "price"]]
    assert untimed(utaserve.fit(utaserve.Problem(**small(alternatives=frame)))) == untimed(result)


@pytest.mark.parametrize("gap", [np.nan, np.float32("nan"), pd.NA, np.ma.masked])
@pytest.mark.parametrize("keyed", [False, True])
def test_nan_in_a_cell_is_a_missing_performance(gap, keyed):
    problem = small()
    problem["alternatives"][1]["performances"] = {"price": 9, "size": gap} if keyed else [9, gap]
    assert "'loft', criterion 'size': the performance is missing" in str(
        refusal(utaserve.fit, problem)
    )


@pytest.mark.parametrize(
    ("problem", "keywords", "said"),
    [
        ("flats.csv", {}, "utaserve.read()"),
        (None, {}, "not None"),
        (small(statements=[{"type": "ranking", "order": {"farm", "loft"}}]), {}, "no order"),
        (small(statements=[{"type": "weight", "criterion": "size", "min": np.nan}]), {}, "NaN"),
        (small(alternatives=[[np.inf, 1], [2, 3]], statements=[]), {}, "finite"),
        (small(alternatives=[[pd.Timestamp(0), 1]]), {}, "'Timestamp'"),
        (small(alternatives=np.zeros((2, 2), "M8[ns]")), {}, "dates"),
        (small(alternatives=np.ones(4)), {}, "2-D"),
        (small(), {"uncertanty": 0.9}, "Did you mean 'uncertainty'?"),
        (small(), {"method": "utta"}, "'uta-splines'"),
        (small(), {"time_limit": "1"}, "`time_limit`"),
        (small(), {"limits": {"rows": 1}}, "'alternatives'"),
        (small(), {"progress": True}, "function"),
    ],
)
def test_a_slip_is_named(problem, keywords, said):
    error = refusal(utaserve.fit, problem, **keywords)
    assert error.code == "invalid_input"
    assert said in str(error)


def test_another_functions_option_is_warned_of():
    with pytest.warns(utaserve.AnswerWarning, match="option_unused: `samples`"):
        utaserve.fit(small(), samples=10)


def test_a_problem_that_contains_itself_is_refused():
    problem = small()
    problem["criteria"].append(problem)
    assert "contain itself" in str(refusal(utaserve.fit, problem))


def test_limits_apply_only_when_asked_for():
    count = Limits.criteria + 1
    wide = {
        "criteria": [{"id": j, "direction": "max"} for j in range(count)],
        "alternatives": np.arange(2 * count).reshape(2, count),
        "statements": [{"type": "prefer", "better": 1, "worse": 0}],
        "method": {"name": "uta", "pieces": 1},
    }
    assert len(utaserve.fit(wide).model.criteria) == count
    error = refusal(utaserve.fit, wide, limits={"criteria": 5})
    assert error.code == "limit_exceeded"
    assert "UTASERVE" not in str(error)
    assert refusal(utaserve.fit, wide, time_limit=1e-9).code == "time_limit"


@pytest.mark.filterwarnings("ignore:few_effective_samples")
def test_progress_is_reported_and_options_join_the_problems_own():
    shares = []
    problem = small(options={"include": ["acceptability"], "samples": 1000})
    answer = utaserve.robustness(problem, samples=300, progress=shares.append)
    assert (answer.samples, answer.weights) == (300, None)
    assert 0 < max(shares) <= 1


@pytest.mark.usefixtures("result")  # A fit has loaded every BLAS library.
def test_blas_has_one_thread_during_a_call_and_its_own_number_after():
    def threads():
        pools = ThreadpoolController().select(user_api="blas").info()
        return {pool["num_threads"] for pool in pools if "scipy" in pool["filepath"]}

    def after_an_inner_call(_share):
        utaserve.fit(small())
        during.update(threads())

    during = set()
    with threadpool_limits(2):
        before = threads()
        utaserve.fit(small(), progress=after_an_inner_call)
        assert (during, threads()) == ({1}, before)


def test_a_problem_can_be_extended_or_changed_in_place():
    problem = utaserve.Problem(**{key: small()[key] for key in ("criteria", "alternatives")})
    said = {"type": "prefer", "better": "villa", "worse": "cabin"}
    extended = problem.with_statements(said)
    assert problem.statements == []
    assert extended == problem.with_statements([said])
    problem.statements.append(said)
    problem.method.name = "uta"
    assert untimed(utaserve.fit(problem)) == untimed(utaserve.fit(extended, method="uta"))
    problem.criteria[0].direction = "down"
    assert refusal(utaserve.fit, problem).errors[0]["pointer"] == "/criteria/0/direction"
    assert refusal(utaserve.Problem, criteria=[]).code == "invalid_input"


def test_an_answer_can_be_pickled_and_copied(result):
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (untimed(twin), str(twin)) == (untimed(result), str(result))


def test_work_that_will_take_minutes_is_announced_before_it_starts():
    problem = {"criteria": [{"id": "p"}], "alternatives": [[n] for n in range(5000)]}
    with pytest.raises(utaserve.AnswerWarning, match="slow_work"):  # Warnings are errors here.
        utaserve.robustness(problem)


@pytest.fixture(scope="module")
def flats():
    table = pd.DataFrame({"Name": list("abc"), "Rent": [9, 7, 8], "Area": [20, 35, 31]})
    problem = utaserve.read(table.assign(Rank=[3, 1, 2]), min="Rent", max="Area")
    return table, utaserve.fit(problem, method="uta")


def test_new_alternatives_may_come_from_read(flats, tmp_path):
    table, fitted = flats
    path = tmp_path / "new.csv"
    path.write_text("Name,Area,Floor,Rent\na,20,1,9\nb,35,5,7\nc,31,2,8\n")
    expected = utaserve.evaluate(fitted, table.set_index("Name")).ranking
    assert utaserve.evaluate(fitted, utaserve.read(path)).ranking == expected
    swapped = utaserve.Problem(criteria=[{"id": "Area"}, {"id": "Rent"}], alternatives=table)
    assert utaserve.evaluate(fitted, swapped).ranking == expected
    assert "utaserve.read() first" in str(refusal(utaserve.evaluate, fitted, path))
    partial = utaserve.read(path, ignore="Area")
    assert "lacks the criteria 'Area'" in str(refusal(utaserve.evaluate, fitted, partial))


@pytest.mark.parametrize("header", ["Name", "Flat"])
def test_a_column_of_names_labels_the_rows_as_it_does_in_read(flats, header):
    table, fitted = flats
    ranking = utaserve.evaluate(fitted, table.rename(columns={"Name": header})).ranking
    assert [row["id"] for row in ranking] == ["b", "c", "a"]


def test_a_blank_that_the_model_has_no_rule_for_names_the_remedy(flats):
    table, fitted = flats
    error = refusal(utaserve.evaluate, fitted, table.assign(Area=[20, None, 31]))
    assert "Alternative 'b', criterion 'Area'" in str(error)
    assert "'learn' in the problem, and fit again" in str(error)
