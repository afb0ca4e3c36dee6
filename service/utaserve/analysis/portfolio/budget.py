"""`options.budget`, checked and converted to arrays over the alternatives that can be chosen."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.study import Study
from utaserve.schema.errors import Faults, InvalidInputError, Place, did_you_mean, listed, quoted
from utaserve.schema.options import Budget

_PLACE = "options", "budget"
ROUNDING = 1e-12
"""The share by which total cost may exceed the budget, since 0.1 + 0.2 is over 0.3 in floats."""


@dataclass(frozen=True, eq=False)
class Knapsack:
    """The alternatives that can be chosen, with their costs and the rules for choosing."""

    candidates: Integers
    """The table indexes of the alternatives that can be chosen, which excludes the baseline."""
    baseline: int
    costs: Floats
    budget: float
    is_required: Mask
    exclusive: sparse.csr_array
    """A 0/1 matrix with a row for each set of alternatives of which at most one may be chosen."""


def knapsack_of(study: Study) -> Knapsack:
    """Read a problem's budget, and raise if it is invalid or no portfolio can meet it."""
    budget, known, faults = study.problem.options.budget, study.names.alternative, Faults()
    if budget is None:
        raise InvalidInputError.at(
            _PLACE,
            "A portfolio needs a `budget` among the options, with `costs` or `criterion`, `max`, "
            "and the `baseline`, which is the alternative that stands for doing nothing.",
        )
    if budget.baseline not in known:
        raise InvalidInputError.at(
            [*_PLACE, "baseline"],
            f"No alternative is called {quoted(budget.baseline)}."
            f"{did_you_mean(budget.baseline, known)} Add a hypothetical alternative with the "
            "performances of doing nothing, and name it as the `baseline`.",
        )
    if known[budget.baseline] >= len(study.table.ids):
        raise InvalidInputError.at(
            [*_PLACE, "baseline"],
            f"{quoted(budget.baseline)} is an outside option, which has no performances. Name a "
            "hypothetical alternative with the performances of doing nothing.",
        )
    candidates = np.setdiff1d(np.arange(study.table.ranked), [known[budget.baseline]])
    if not len(candidates):
        message = "The baseline is the only ranked alternative, so there is nothing to choose."
        raise InvalidInputError.at([*_PLACE, "baseline"], f"{message} Add more alternatives.")
    position = {study.table.ids[i]: place for place, i in enumerate(candidates.tolist())}

    def members(names: list[str], place: Place, *, must_be_candidates: bool) -> list[int]:
        for index, name in enumerate(names):
            if name not in known:
                faults.add([*_PLACE, *place, index], _unknown(name, study))
            elif must_be_candidates and name not in position:
                faults.add(
                    [*_PLACE, *place, index],
                    f"{quoted(name)} cannot be chosen, because it is the baseline, is hypothetical "
                    "or fails a must-have. Remove it from `required`.",
                )
        return sorted({position[name] for name in names if name in position})

    is_required = np.zeros(len(candidates), bool)
    is_required[members(budget.required or [], ["required"], must_be_candidates=True)] = True
    exclusive = sparse.lil_array((len(budget.exclusive or []), len(candidates)))
    for index, names in enumerate(budget.exclusive or []):
        own = members(names, ["exclusive", index], must_be_candidates=False)
        exclusive[index, own] = 1
        if is_required[own].sum() > 1:
            faults.add(
                [*_PLACE, "exclusive", index],
                f"At most one of {listed(names, 5)} may be chosen, but several are required. "
                "Change `exclusive` or `required`.",
            )
    costs = _costs(study, budget, candidates, faults)
    faults.raise_any()
    if (least := math.fsum(costs[is_required])) > budget.max * (1 + ROUNDING):
        raise InvalidInputError.at(
            [*_PLACE, "required"],
            f"The required alternatives cost {least:.15g}, and the budget is {budget.max:.15g}. "
            "Require fewer, or raise `max`.",
        )
    baseline = known[budget.baseline]
    return Knapsack(candidates, baseline, costs, budget.max, is_required, exclusive.tocsr())


def _costs(study: Study, budget: Budget, candidates: Integers, faults: Faults) -> Floats:
    table, name = study.table, budget.criterion
    ids = [table.ids[i] for i in candidates.tolist()]
    numeric = {scale.id: j for j, scale in enumerate(table.scales) if not scale.levels}
    if (budget.costs is None) == (name is None):
        raise InvalidInputError.at(_PLACE, "Give the budget either `costs` or a `criterion`.")
    if name is None:
        given = budget.costs or {}
        for unknown in (each for each in given if each not in study.names.alternative):
            faults.add([*_PLACE, "costs", unknown], _unknown(unknown, study))
        costs = np.array([given.get(each, math.nan) for each in ids])
    elif name in numeric:
        j = numeric[name]
        costs = np.where(table.blanks[j], math.nan, table.columns[j])[candidates]
    else:
        raise InvalidInputError.at(
            [*_PLACE, "criterion"],
            f"No numeric criterion is called {quoted(name)}.{did_you_mean(name, numeric)} Name the "
            "one that holds the costs, or give `costs`.",
        )
    if lacking := [each for each, cost in zip(ids, costs, strict=True) if not cost >= 0]:
        faults.add(
            [*_PLACE, "costs" if name is None else "criterion"],
            f"The cost of {listed(lacking, 5)} is missing or negative. Give each alternative a "
            "cost of 0 or more.",
        )
    return costs


def _unknown(name: str, study: Study) -> str:
    hint = did_you_mean(name, study.names.alternative)
    return f"No alternative is called {quoted(name)}.{hint} Correct or remove it."
