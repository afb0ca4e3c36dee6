"""A ranker and an ordinal classifier for scikit-learn. Needs the extra `utaserve[sklearn]`."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import kendalltau, rankdata

try:
    from sklearn.base import BaseEstimator, ClassifierMixin
    from sklearn.linear_model import Ridge
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError:
    raise ImportError("This needs scikit-learn: pip install 'utaserve[sklearn]'") from None

from utaserve.library import functions
from utaserve.library.answers import FitResult
from utaserve.library.errors import AnswerWarning, public, warn
from utaserve.library.model import values_of
from utaserve.schema.errors import did_you_mean, listed, quoted
from utaserve.schema.results import Notice

__all__ = ["OrdinalClassifier", "Ranker"]

_USUAL_WITH_NOISE = ("statements_violated", "statement_doubtful")
_ANY_CELLS = {"dtype": None, "ensure_all_finite": False}
"""Settings that turn off scikit-learn's input check, since cells may be words or blank."""

Criteria = Mapping[str | int, str | Mapping[str, Any]]
Interactions = str | Sequence[Sequence[str | int] | Mapping[str, Any]]


@dataclass(kw_only=True, eq=False, repr=False)
class _ValueEstimator(BaseEstimator):  # type: ignore[misc]
    """The base of both estimators. The columns of X are criteria, and its rows are alternatives."""

    direction: str = "auto"
    criteria: Criteria | None = None
    missing: str = "learn"
    method: str | Mapping[str, Any] = "auto"
    interactions: Interactions | None = None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = self.missing != "reject"
        return tags

    def _learn(self, table: NDArray[Any], **fields: Any) -> FitResult:
        problem = {"criteria": self._criteria(), "alternatives": table, **fields}
        if self.interactions is not None:
            problem["interactions"] = self._pairs(self.interactions)
        with warnings.catch_warnings(action="ignore", category=AnswerWarning):
            return functions.fit(problem, method=self.method)

    def _keep(self, result: FitResult) -> Self:
        warn(notice for notice in result.warnings if notice.code not in _USUAL_WITH_NOISE)
        self.result_, self.model_ = result, result.model
        weights = {criterion.id: criterion.weight for criterion in self.model_.criteria}
        for term in self.model_.interactions or []:
            for name in term.criteria:
                weights[name] += term.weight / 2
        self.feature_importances_ = np.array(list(weights.values()))
        return self

    def _names(self) -> list[str]:
        numbered = [f"x{j}" for j in range(self.n_features_in_)]
        return list(getattr(self, "feature_names_in_", numbered))

    def _pairs(self, stated: Interactions) -> object:
        """Convert pairs of column names or positions to the `interactions` of a problem."""
        names: dict[object, str] = dict(enumerate(self._names()))
        if isinstance(stated, str):
            return stated
        return [
            each
            if isinstance(each, str | Mapping)
            else {"criteria": [names.get(c, c) for c in each]}
            for each in stated
        ]

    def _criteria(self) -> list[dict[str, Any]]:
        names = self._names()
        stated: dict[str, Mapping[str, Any]] = {}
        for column, fields in (self.criteria or {}).items():
            name = column if isinstance(column, str) else dict(enumerate(names)).get(column)
            if name is None or name not in names:
                raise ValueError(
                    f"`criteria` names {quoted(column)}, and X has no such column."
                    f"{did_you_mean(str(column), names)} Use a position, or {listed(names)}."
                )
            stated[name] = {"direction": fields} if isinstance(fields, str) else fields
        criteria = [{"id": name, "missing": self.missing, **stated.get(name, {})} for name in names]
        return [
            each if each.keys() & {"levels", "labels"} else {"direction": self.direction} | each
            for each in criteria
        ]

    @public
    def _values(self, table: ArrayLike) -> NDArray[np.float64]:
        """Score each row with the fitted model, clipping numbers to the range seen in training."""
        check_is_fitted(self, "model_")
        return values_of(self.model_, validate_data(self, table, reset=False, **_ANY_CELLS))[0]


class Ranker(_ValueEstimator):
    """Learns a value function from the order of y, where higher is better.

    Args:
        direction: The direction of all numeric columns: "max", "min", "peak", or "auto" to learn.
        criteria: Maps a column's name or position to a direction or to a dict of criterion fields,
            such as {"price": "min", "comfort": {"levels": ["basic", "good"]}}.
        missing: The rule for NaN: "learn" its value, use the "median" or "worst", or "reject" it.
        method: A name such as "uta", or a dict.
        interactions: Pairs of columns that interact, as [("garden", "distance")], or "auto".

    Attributes:
        model_: The `utaserve.Model`.
        result_: The fit's whole answer, with all its warnings.
        feature_importances_: The weights. An interaction's weight is split between its two columns.
    """

    def fit(self, X: ArrayLike, y: ArrayLike, qid: ArrayLike | None = None) -> Self:  # noqa: N803
        """Learn from the order of y. Rows with equal y or different `qid` are not compared."""
        table, merit = validate_data(self, X, _numbers(y), **_ANY_CELLS)
        statements = []
        for rows in _queries(qid, len(merit)):
            falling = rows[np.argsort(-merit[rows], kind="stable")]
            tiers = np.split(falling, np.flatnonzero(np.diff(merit[falling])) + 1)
            if len(tiers) > 1:
                order = [tier if len(tier) > 1 else tier[0] for tier in tiers]
                statements.append({"type": "ranking", "order": order, "tiers": True})
        if not statements:
            raise ValueError(
                "y ranks no row above another. Give more than 1 sample, with different values of y."
            )
        return self._keep(self._learn(table, statements=statements))

    def predict(self, X: ArrayLike) -> NDArray[np.float64]:  # noqa: N803
        """Return each row's value, from 0 to 1."""
        return self._values(X)

    def score(self, X: ArrayLike, y: ArrayLike, qid: ArrayLike | None = None) -> float:  # noqa: N803
        """Return Kendall's tau-b between the values and y. With `qid`, average the queries."""
        values, merit = self.predict(X), _numbers(y)
        if len(merit) != len(values):
            raise ValueError(f"X has {len(values)} rows, so y needs as many, not {len(merit)}.")
        queries = [rows for rows in _queries(qid, len(merit)) if np.ptp(merit[rows])]
        taus = [np.nan_to_num(kendalltau(values[rows], merit[rows]).statistic) for rows in queries]
        return float(np.mean(taus)) if taus else float("nan")


@dataclass(kw_only=True, eq=False, repr=False)
class OrdinalClassifier(ClassifierMixin, _ValueEstimator):  # type: ignore[misc]
    """Learns a value function and thresholds that sort rows into ordered classes.

    Args:
        categories: The classes, worst first. Default: the order of an ordered Categorical, or
            numbers rising unless the data clearly speaks against that. Words have no default.

    The other arguments and the attributes are those of `Ranker`. `classes_` is sorted as in every
    classifier, and `categories_` holds the same classes, worst first.
    """

    categories: Sequence[Any] | None = None

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:  # noqa: N803
        """Learn from the labelled rows. A category that y lacks is left out."""
        table, labels = validate_data(self, X, y, **_ANY_CELLS)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        stated = self._stated_order(getattr(y, "dtype", None))
        order = stated or list(range(len(self.classes_)))
        result = self._fit_in_order(table, codes, order)
        if not stated and (learned := self._order_in_data(table, codes)) != order:
            # Meta-estimators number words alphabetically, so rising numbers may mean nothing.
            rival = self._fit_in_order(table, codes, learned)
            if _is_clearly_better(rival, result):
                order, result = learned, rival
                message = (
                    f"The data puts the classes in the order {listed(self.classes_[order])}, worst "
                    "first, so that order is used. To set another order, give `categories`."
                )
                result.warnings.append(Notice(code="classes_reordered", message=message))
        self.categories_ = self.classes_[order]
        return self._keep(result)

    def predict(self, X: ArrayLike) -> NDArray[Any]:  # noqa: N803
        values = self._values(X)
        return np.asarray(self.categories_[self._thresholds().searchsorted(values, side="right")])

    def decision_function(self, X: ArrayLike) -> NDArray[np.float64]:  # noqa: N803
        """Return how far inside each class's interval a row's value lies, negative if outside.

        With two classes only the second column is returned, as scikit-learn expects.
        """
        values, thresholds = self._values(X)[:, None], self._thresholds()
        depths = np.minimum(
            values - np.append(-np.inf, thresholds), np.append(thresholds, np.inf) - values
        )
        by_class: NDArray[np.float64] = depths[:, np.argsort(self.categories_)]
        return by_class[:, 1] if len(self.classes_) == 2 else by_class

    def _thresholds(self) -> NDArray[np.float64]:
        return np.array([category.start for category in self.model_.categories or []][1:])

    def _fit_in_order(
        self, table: NDArray[Any], codes: NDArray[np.intp], order: list[int]
    ) -> FitResult:
        names = list(map(str, self.classes_))
        statements = [
            {"type": "assign", "alternative": row, "category": names[code]}
            for row, code in enumerate(codes)
        ]
        return self._learn(table, statements=statements, categories=[names[n] for n in order])

    def _stated_order(self, dtype: Any) -> list[int] | None:
        """Return the positions in `classes_` from worst to best, or None if no order is stated."""
        classes, order = self.classes_.tolist(), self.categories
        if len(classes) < 2:
            raise ValueError("y holds only 1 class. Give rows of two or more classes.")
        if order is None and getattr(dtype, "ordered", False):
            order = dtype.categories
        if order is None:
            if isinstance(classes[0], str):
                raise ValueError(
                    f"List the classes {listed(classes)} in `categories`, worst first."
                )
            return None
        known = list(order)
        if set(classes) <= set(range(len(known))) - set(known):
            # A meta-estimator has replaced each class by its position among the sorted classes.
            if len(classes) < len(known):
                return None
            classes = sorted(known)
        if unknown := [label for label in classes if label not in known]:
            raise ValueError(f"`categories` lacks {listed(unknown)}. List every class of y.")
        return sorted(range(len(classes)), key=lambda position: known.index(classes[position]))

    def _order_in_data(self, table: NDArray[Any], codes: NDArray[np.intp]) -> list[int]:
        """Order the classes by their means on Fisher's first linear discriminant.

        Each column enters by its ranks and their squares, so that a peak counts too. The stated
        directions decide which end is best. With none, the order stays as near rising as it can.
        """
        features, merit = [], np.zeros(len(codes))
        for column, criterion in zip(table.T, self._criteria(), strict=True):
            if words := criterion.get("levels") or criterion.get("labels"):
                places = {str(word): place for place, word in enumerate(words)}
                column = np.array([places.get(str(cell), np.nan) for cell in column])
            ranks = rankdata(column.astype(float), nan_policy="omit") / len(codes) - 0.5
            ranks = np.nan_to_num(ranks)
            features += [ranks, ranks**2]
            direction = criterion.get("direction", "max" if "levels" in criterion else "")
            merit += {"max": 1, "min": -1}.get(direction, 0) * ranks
        members = np.eye(len(self.classes_))[codes] / np.sqrt(np.bincount(codes))
        explained = Ridge(0.01).fit(np.transpose(features), members).predict(np.transpose(features))
        explained -= explained.mean(axis=0)
        scores = members @ np.linalg.eigh(explained.T @ explained).eigenvectors[:, -1]
        scores *= np.sign(scores @ (merit if merit.any() else codes)) or 1
        means = np.bincount(codes, scores) / np.bincount(codes)
        return [int(position) for position in np.argsort(means, kind="stable")]


def _is_clearly_better(rival: FitResult, result: FitResult) -> bool:
    """Tell whether the fit `rival` misclassifies significantly fewer rows than the fit `result`.

    The difference must exceed two standard errors.
    """
    wrong, rival_wrong = result.fit.violated_count, rival.fit.violated_count
    return wrong - rival_wrong > 2 * math.sqrt(wrong + rival_wrong)


def _numbers(y: ArrayLike) -> NDArray[np.float64]:
    if y is None:
        raise ValueError("Ranker requires y to be passed, but the target y is None.")
    try:
        return np.asarray(column_or_1d(y, warn=True), dtype=float)
    except ValueError as error:
        raise ValueError(f"Give y as one number for each row, higher if better. {error}") from None


def _queries(qid: ArrayLike | None, count: int) -> list[NDArray[np.intp]]:
    """Return the indexes of the rows of each query."""
    names = np.zeros(count) if qid is None else column_or_1d(qid)
    if len(names) != count:
        raise ValueError(f"X has {count} rows and qid has {len(names)}. Give one qid for each row.")
    _, query, sizes = np.unique(names, return_inverse=True, return_counts=True)
    return np.split(np.argsort(query, kind="stable"), sizes.cumsum()[:-1])
