"""What the returned ranks and categories say of each statement."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.function import ValueFunction
from utaserve.model.ranks import TIE, Standing
from utaserve.problem.statements.conditions import Judgments, Relation
from utaserve.schema.results import Violation

MOST_VIOLATIONS = 1000


@dataclass(frozen=True, eq=False)
class Verdicts:
    violated: list[Violation]
    violated_count: int
    margin: float | None
    accuracy: float | None


@dataclass(frozen=True, eq=False)
class _Findings:
    """On the parts of one kind of statement."""

    statement: Integers
    alternatives: list[Integers]
    broken: Mask
    by: Floats
    strict_gaps: Floats

    def worst(self, ids: list[str]) -> list[Violation]:
        rows = self.broken.nonzero()[0]
        rows = rows[(-self.by[rows]).argsort(kind="stable")[:MOST_VIOLATIONS]]
        names = [[ids[i] for i in column[rows].tolist()] for column in self.alternatives]
        columns = self.statement[rows].tolist(), np.maximum(self.by[rows], 0.0).tolist()
        return [
            {"statement": statement, "alternatives": named, "by": by}
            for statement, by, *named in zip(*columns, *names, strict=True)
        ]


def judge(
    judgments: Judgments, function: ValueFunction, standing: Standing, ids: list[str]
) -> Verdicts:
    findings, accuracy = [_comparisons(judgments, standing)], None
    if len(judgments.assignments.statement):
        findings.append(_assignments(judgments, function, standing))
        accuracy = 1 - float(findings[-1].broken.mean())
    if len(judgments.intensities.statement):
        findings.append(_intensities(judgments, standing))
    count = sum(int(np.count_nonzero(found.broken)) for found in findings)
    violated = [violation for found in findings if count for violation in found.worst(ids)]
    violated.sort(key=itemgetter("by"), reverse=True)
    weights = function.weights
    gaps = [weights[i.heavier] - weights[i.lighter] for i in judgments.importances]
    gaps += [found.strict_gaps.min() for found in findings if len(found.strict_gaps)]
    return Verdicts(
        violated[:MOST_VIOLATIONS],
        count,
        float(min(gaps)) if gaps else None,
        accuracy,
    )


def _comparisons(judgments: Judgments, standing: Standing) -> _Findings:
    relation = judgments.comparisons.relation
    better, worse = _closest_pairs(judgments, standing.values)
    gaps = standing.values[better] - standing.values[worse]
    lead = standing.ranks[worse] - standing.ranks[better]
    strict, tie = relation == Relation.STRICT.value, relation == Relation.TIE.value
    broken = np.where(tie, lead != 0, lead < strict)
    by = np.where(tie, np.abs(gaps), -gaps)
    return _Findings(judgments.comparisons.statement, [better, worse], broken, by, gaps[strict])


def _closest_pairs(judgments: Judgments, values: Floats) -> tuple[Integers, Integers]:
    """Between two places of a ranking: the lowest of the upper and the highest of the lower."""
    better, worse = judgments.comparisons.better.copy(), judgments.comparisons.worse.copy()
    for order in judgments.orders:
        if order.places[-1] + 1 < len(order.members):
            members = order.members[np.lexsort((-values[order.members], order.places))]
            steps = np.diff(order.places).nonzero()[0]
            better[order.first_row + steps] = members[steps]
            worse[order.first_row + steps] = members[steps + 1]
    return better, worse


def _assignments(judgments: Judgments, function: ValueFunction, standing: Standing) -> _Findings:
    assigned = judgments.assignments
    value, category = (
        standing.values[assigned.alternative],
        standing.categories[assigned.alternative],
    )
    edges = np.concatenate([[-np.inf], function.thresholds, [np.inf]])
    headroom = edges[assigned.highest + 1] - value
    broken = (category < assigned.lowest) | (category > assigned.highest)
    by = np.maximum(edges[assigned.lowest] - value, -headroom)
    gaps = headroom[np.isfinite(headroom)]
    return _Findings(assigned.statement, [assigned.alternative], broken, by, gaps)


def _intensities(judgments: Judgments, standing: Standing) -> _Findings:
    stated = judgments.intensities
    members = [stated.a, stated.b, stated.c, stated.d]
    a, b, c, d = (standing.values[column] for column in members)
    excess = (a - b) - (c - d)
    broken = (excess <= TIE) | (standing.ranks[stated.c] > standing.ranks[stated.d])
    return _Findings(stated.statement, members, broken, np.maximum(-excess, d - c), excess)
