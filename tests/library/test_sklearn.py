import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.ensemble import BaggingClassifier, VotingClassifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import utaserve
from utaserve.sklearn import OrdinalClassifier, Ranker

pytestmark = pytest.mark.filterwarnings("ignore::utaserve.AnswerWarning")

STATED = {"direction": "max", "criteria": {0: "min"}, "method": {"name": "uta", "pieces": 2}}
GRADES = ["poor", "fair", "good"]


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((60, 2)) * [900, 80], columns=["price", "size"])
    merit = np.sqrt(table["size"] / 80) - table["price"] / 900
    return table, merit, pd.qcut(merit, 3, GRADES)


def test_the_ranker_works_in_a_pipeline_under_cross_validation(data):
    table, merit, _ = data
    pipeline = make_pipeline(StandardScaler(), Ranker(**STATED))
    assert cross_val_score(pipeline, table, merit, cv=3, error_score="raise").min() > 0.85


def test_the_classifier_works_in_a_search_and_with_scorers(data):
    table, _, grades = data
    grid = {"criteria": [{"price": "max"}, {"price": "min"}]}
    search = GridSearchCV(OrdinalClassifier(**STATED), grid, cv=2, error_score="raise")
    assert search.fit(table, grades).best_params_ == {"criteria": {"price": "min"}}
    assert search.best_score_ > 0.8
    # Sorted by name, "good" comes first, though it is the better class.
    binary = np.where(grades == "good", "good", "poor")
    sorter = OrdinalClassifier(categories=["poor", "good"], **STATED)
    assert cross_val_score(sorter, table, binary, cv=2, scoring="roc_auc").min() > 0.9


def test_by_default_the_directions_are_learned(data):
    table, merit, grades = data
    for estimator, target in ((Ranker(), merit), (OrdinalClassifier(), grades)):
        estimator.fit(table[:40], target[:40])
        assert [each.direction for each in estimator.model_.criteria] == ["min", "max"]
        assert estimator.score(table[40:], target[40:]) > 0.7


def test_classes_decisions_and_the_model_agree(data):
    table, _, grades = data
    sorter = pickle.loads(pickle.dumps(clone(OrdinalClassifier(**STATED)).fit(table, grades)))
    assert (list(sorter.classes_), list(sorter.categories_)) == (sorted(GRADES), GRADES)
    predicted = sorter.predict(table).tolist()
    assert sorter.classes_[sorter.decision_function(table).argmax(axis=1)].tolist() == predicted
    evaluated = utaserve.evaluate(sorter.model_, table).to_frame()
    assert evaluated["category"][table.index.astype(str)].tolist() == predicted


def test_queries_are_not_compared_with_each_other(data):
    table, merit, _ = data
    query = np.arange(60) % 3
    shifted = merit + 10 * query
    ranker = Ranker(**STATED).fit(table, shifted, qid=query)
    assert ranker.score(table, merit) > 0.9
    assert ranker.score(table, shifted, qid=query) > 0.9


def test_words_and_gaps_are_taken_when_declared(data):
    table, merit, grades = data
    table = table.assign(finish=grades.astype(str), size=table["size"].mask(table.index == 3))
    ranker = Ranker(**STATED).set_params(criteria={"price": "min", "finish": {"levels": GRADES}})
    assert ranker.fit(table, merit).score(table, merit) > 0.85
    with pytest.raises(utaserve.Error, match="'3', criterion 'size': the performance is missing"):
        ranker.set_params(missing="reject").fit(table, merit)
    assert ranker.set_params(missing="median").fit(table, merit).score(table, merit) > 0.85


def test_the_classifier_learns_what_nan_means(data):
    table, _, grades = data
    table = table.assign(size=table["size"].mask(table["size"] < 15))
    assert OrdinalClassifier(**STATED).fit(table, grades).score(table, grades) > 0.88


def test_slips_are_named(data):
    table, merit, grades = data
    with pytest.raises(NotFittedError):
        Ranker().predict(table)
    with pytest.raises(ValueError, match="same order"):
        Ranker(**STATED).fit(table, merit).predict(table[["size", "price"]])
    with pytest.raises(ValueError, match="Did you mean 'price'"):
        Ranker(criteria={"prise": "min"}).fit(table, merit)
    with pytest.raises(ValueError, match="ranks no row"):
        Ranker().fit(table, np.ones(60))
    with pytest.raises(ValueError, match="in `categories`, worst first"):
        OrdinalClassifier().fit(table, grades.astype(str))
    with pytest.raises(ValueError, match="lacks 'fair'"):
        OrdinalClassifier(categories=["poor", "good"]).fit(table, grades)


@pytest.mark.parametrize("categories", [None, GRADES])
def test_the_order_of_classes_survives_meta_estimators(data, categories):
    table, _, grades = data
    sorter = OrdinalClassifier(categories=categories, **STATED)
    for meta in (VotingClassifier([("a", sorter)]), BaggingClassifier(sorter, 3, random_state=0)):
        assert meta.fit(table, grades).score(table, grades) > 0.9
    depths = cross_val_predict(sorter, table, grades, cv=2, method="decision_function")
    assert np.mean(np.array(sorted(GRADES))[depths.argmax(axis=1)] == grades) > 0.8


def test_numbered_classes_are_reordered_only_if_the_data_demands_it(data):
    table, _, grades = data
    codes = grades.cat.codes.to_numpy()
    assert OrdinalClassifier(**STATED).fit(table, codes).categories_.tolist() == [0, 1, 2]
    with pytest.warns(utaserve.AnswerWarning, match="classes_reordered"):
        assert OrdinalClassifier(**STATED).fit(table, codes == 0).categories_.tolist() == [1, 0]
    stated = OrdinalClassifier(categories=[2, 0, 1], **STATED)
    assert stated.fit(table, codes).categories_.tolist() == [2, 0, 1]


EXPECTED_FAILURES = {
    "check_dtype_object": "A cell that is not a number raises utaserve.Error, not TypeError.",
    "check_classifiers_classes": "Words have no order unless `categories` gives one.",
    "check_classifiers_train": "Its three blobs lie in a triangle, so they have no order.",
}


@pytest.mark.parametrize("kind", [Ranker, OrdinalClassifier])
def test_the_checks_of_scikit_learn_pass(kind):
    estimator = kind(direction="max", method={"name": "uta", "pieces": 1})
    check_estimator(estimator, expected_failed_checks=EXPECTED_FAILURES, on_skip=None)
