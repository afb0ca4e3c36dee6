"""A fitted problem, in the form from which the analyses of a decision start."""

from dataclasses import dataclass
from functools import cached_property

from utaserve.arrays import Floats
from utaserve.methods.bayes.learner import Inference
from utaserve.methods.fit import fit_with_inference
from utaserve.model.function import ValueFunction
from utaserve.problem.study import Study, study_of
from utaserve.problem.table import Table, scoring_table
from utaserve.schema.context import Context, Limits
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem, with_options
from utaserve.schema.results import FitResult

_EXTRAS = "top", "uncertainty", "predict", "pay_with", "respondents", "folds", "store_uncertainty"
"""The options that change what a fit reports, but not its model."""


@dataclass(frozen=True, eq=False)
class Fitted:
    """The answer of `/v1/fit`, together with its model as a function."""

    problem: Problem
    limits: Limits
    answer: FitResult
    inference: Inference | None
    """The posterior, or None if the method is not `auto`."""

    @classmethod
    def of(cls, problem: Problem, context: Context) -> "Fitted":
        """Fit the problem, ignoring options that only add to the response."""
        return cls.with_extras(with_options(problem, **dict.fromkeys(_EXTRAS)), context)

    @classmethod
    def with_extras(cls, problem: Problem, context: Context) -> "Fitted":
        return cls(problem, context.limits, *fit_with_inference(problem, context))

    @cached_property
    def study(self) -> Study:
        if self.inference:
            return self.inference.posterior.model.study
        return study_of(self.problem, self.limits)

    @cached_property
    def function(self) -> ValueFunction:
        return ValueFunction.of(Model.model_validate(self.answer.model))

    @cached_property
    def table(self) -> Table:
        """Return the alternatives' performances, on the scales of the fitted model."""
        by_id = {alternative["id"]: alternative for alternative in self.problem.alternatives}
        return scoring_table(self.function.scales, [by_id[name] for name in self.study.table.ids])

    @property
    def leader(self) -> int:
        """Return the index of the first alternative of the ranking."""
        return self.study.names.alternative[self.answer.ranking[0]["id"]]

    @property
    def values(self) -> Floats:
        """Return the values of the alternatives that are ranked."""
        return self.function.expected_values(self.table)[: self.study.table.ranked]
