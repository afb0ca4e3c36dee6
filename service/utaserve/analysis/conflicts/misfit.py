"""How badly each judgment fits the rest, which tells the likely slips from the sound judgments."""

import numpy as np

from utaserve.analysis.conflicts.items import Items
from utaserve.arrays import Floats
from utaserve.methods.fit import fit
from utaserve.model.evaluate import open_model
from utaserve.problem.statements.conditions import Relation
from utaserve.schema.context import Context
from utaserve.schema.model import Model
from utaserve.schema.options import Options
from utaserve.schema.problem import Method


def misfits(items: Items, context: Context) -> Floats:
    """Return, for each item, by how much value a fit that allows for mistakes contradicts it.

    A member of a ranking misses by the distance between its value and the value that belongs at
    its stated place. Statements about weights, ranks, sizes or parts of the value count as 0.
    """
    judgments, found = items.judgments, np.zeros(len(items))
    if not len(judgments.conditions):
        return found
    points, unchained = _fitted_points(items, context), items.unchained
    gaps = unchained.gaps(points)
    misses = np.where(unchained.relation == Relation.TIE, abs(gaps), -gaps)
    has_cut = (unchained.gaps.columns >= judgments.ladders[0].stop).any(axis=1)
    np.maximum.at(found, items.of_unchained, misses * (~has_cut & (unchained.scope == 0)))
    for chain in items.chains():
        values = points[items.alternative[chain]]
        as_stated = np.lexsort((-values, items.place[chain]))
        found[chain[as_stated]] = abs(values[as_stated] - np.sort(values)[::-1])
    found[items.scope > 0] = 0
    return found


def _fitted_points(items: Items, context: Context) -> Floats:
    """Fit `auto` to the pooled judgments, and return the values and the thresholds."""
    study, judgments = items.space.study, items.judgments
    statements = [
        study.problem.statements[index].model_copy(update={"respondent": None})
        for index in np.unique(judgments.conditions.statement).tolist()
    ]
    changes = {"statements": statements, "method": Method(noisy=True), "options": Options()}
    quiet = Context(context.limits, context.deadline)
    model = Model.model_validate(fit(study.problem.model_copy(update=changes), quiet).model)
    function, table = open_model(model, study.problem.alternatives)
    value_of = dict(zip(table.ids, function.values(table.columns).tolist(), strict=True))
    points = np.zeros(judgments.points)
    points[: judgments.alternatives] = [value_of[name] for name in study.table.ids]
    points[judgments.ladders[0]] = function.thresholds
    return points
