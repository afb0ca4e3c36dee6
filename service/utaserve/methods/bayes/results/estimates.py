"""Point estimates: posterior means that obey what was stated about directions and weights."""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.methods.bayes.results.directions import best_nodes, obedient, scale_with_top
from utaserve.methods.bayes.results.models import Models, normalised
from utaserve.methods.bayes.results.splines import Fitted, with_direction
from utaserve.model.function import ValueFunction
from utaserve.model.term import Term
from utaserve.problem.marginals import Family
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.schema.context import Limits
from utaserve.splines.curve import Curve

_PEOPLE_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class Estimates:
    """The posterior mean model of each of some people."""

    study: Study
    link: Link
    tops: Integers
    """For each person and each criterion, the index of the node with the highest value."""
    models: Models

    @classmethod
    def of(cls, study: Study, link: Link, draws: Reals, *, is_blank: bool = False) -> "Estimates":
        """Average each person's posterior draws, which are indexed [person, draw].

        Set `is_blank` if there are no judgments, so that the draws are those of the prior.
        """
        unknowns = np.empty(draws.shape[::2])
        tops = np.zeros((len(draws), len(link.grids)), np.intp)
        for start in range(0, len(draws), _PEOPLE_AT_ONCE):
            some = slice(start, start + _PEOPLE_AT_ONCE)
            scaled = normalised(link, draws[some])
            unknowns[some] = link.separated(scaled.mean(axis=1, dtype=float))
            for index, (grid, span) in enumerate(zip(link.grids, link.spans, strict=False)):
                if grid.scale.reading != "labels":
                    tops[some, index] = best_nodes(grid, scaled[..., span])
                    # In a draw, a term makes up for its marginals, so only their mean is levelled.
                    own = unknowns[some, None, span] if grid.is_paired else scaled[..., span]
                    unknowns[some, span] = obedient(own, tops[some, index])
        if is_blank:
            _straighten(study, link, unknowns[0], tops[0])
        return cls(study, link, tops, Models.of(link, unknowns, study.weights))

    def mean_of(self, people: Integers, weights: Floats) -> "Estimates":
        """Return the mean of these people's models, in which they count by `weights`."""
        mean = np.average(self.models.unknowns[people], axis=0, weights=weights)
        return Estimates.of(self.study, self.link, mean[None, None])

    def scales(self, person: int) -> list[Scale]:
        """Return the scales of all criteria, with this person's directions."""
        scales = list(self.study.table.scales)
        for grid, top in zip(self.link.grids, self.tops[person].tolist(), strict=True):
            scales[grid.criterion] = scale_with_top(grid, top)
        return scales

    def settled(self, study: Study, limits: Limits) -> Study:
        """Return the problem with the learned properties of its criteria filled in as if stated.

        These are whether each curve rises, falls or peaks, and whether interacting criteria are
        complements or substitutes. If there are estimates for several people, those at index 0 are
        used.
        """
        pairs = [replace(p, kind=p.kind_of(heights[0])) for p, heights in self.models.terms.items()]
        return replace(study.with_scales(self.scales(0), limits), pairs=pairs)

    def functions(self, people: Integers, families: list[Family | None]) -> list[ValueFunction]:
        """Return these people's value functions, with each curve fitted by a spline."""
        study, models = self.study, self.models[people]
        scales = [list(study.table.scales) for _ in people]
        flat = [Curve(np.full(2, scale.low), np.zeros((1, 1))) for scale in study.table.scales]
        curves = [list(flat) for _ in people]
        for grid, tops in zip(self.link.grids, self.tops[people].T, strict=True):
            j, family = grid.criterion, families[grid.criterion]
            assert family is not None
            for top in np.unique(tops).tolist():
                rows, scale = np.flatnonzero(tops == top), scale_with_top(grid, top)
                fitted = Fitted.to(
                    with_direction(study, j, family, scale), grid, models.heights[j][rows]
                )
                for row, curve in zip(rows.tolist(), fitted.curves(), strict=True):
                    blank = models.blanks[row, j] if grid.learns_blank else None
                    scales[row][j] = scale
                    curves[row][j] = scale.with_blank(curve, models.weights[row, j], blank)
        terms = [
            [Term(p, own[row]) for p, own in models.terms.items()] for row in range(len(people))
        ]
        parts = zip(scales, curves, models.weights, models.thresholds, terms, strict=True)
        return [ValueFunction(s, c, w, study.categories, t, own) for s, c, w, t, own in parts]


def _straighten(study: Study, link: Link, unknowns: Floats, tops: Integers) -> None:
    """Set straight curves and equal weights in place, for a problem that has no judgments yet.

    This is the start that users expect. The prior's mean is close to it, but has sampling error.
    """
    for grid, span, top in zip(link.grids, link.spans, tops, strict=False):
        weight = np.ptp(unknowns[span]) if study.weights.is_stated else 1 / len(link.grids)
        if grid.scale.reading == "labels":
            unknowns[span] = 1e-9 * grid.line
        elif top in (0, len(grid.nodes) - 1) and not study.problem.criteria[grid.criterion].shape:
            line = (
                (grid.nodes - grid.nodes[0]) / np.ptp(grid.nodes)
                if study.weights.is_stated
                else grid.line
            )
            unknowns[span] = weight * (line if top else -line)
