"""The set of all models with given families of curves, as unknowns and their constraints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.marginals import Anchor, Family
from utaserve.problem.pairs import with_terms
from utaserve.problem.statements.conditions import least_gaps
from utaserve.problem.study import Study
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import Constraint, nonnegative, zero
from utaserve.splines.branch import Branch
from utaserve.splines.cones import shape_constraints


class ModelSpace:
    """The variables of a value model, with the constraints that every such model meets.

    The variables are the coefficients of the curves and interaction terms, then the thresholds and
    other cut-off values, then auxiliary variables for the shape constraints. For a criterion with a
    peak or unordered labels, `anchors` says which performances are worst and best. If it does not,
    a convex relaxation is used (see `problem/marginals.py`). Each interacting pair of criteria must
    already be classed as complements or substitutes.
    """

    def __init__(
        self,
        study: Study,
        families: Sequence[Family | None] | None = None,
        anchors: Mapping[int, Anchor] | None = None,
    ) -> None:
        self.study, self.anchors = study, anchors or {}
        self.all_families = study.families if families is None else families
        self.families = {j: family for j, family in enumerate(self.all_families) if family}
        """The family of allowed curves for each criterion that is not constant, by index."""
        self.terms = dict(enumerate(study.pairs, start=len(self.all_families)))
        """The two criteria of each interaction term, by the term's index among the weights."""
        sizes = {j: each.scale.has_blanks + each.size for j, each in self.families.items()}
        sizes |= {part: pair.cells for part, pair in self.terms.items()}
        ends = list(accumulate(sizes.values(), initial=0))
        self.owned = dict(zip(sizes, map(slice, ends, ends[1:]), strict=True))
        """The slice of the model's variables for each criterion and each interaction term."""
        self.blanks = {
            j: self.owned[j].start for j, f in self.families.items() if f.scale.has_blanks
        }
        """For each criterion with blank cells, the unknown that holds a blank's value."""
        self.spans = {
            j: slice(self.owned[j].stop - each.size, self.owned[j].stop)
            for j, each in self.families.items()
        }
        """For each criterion, the slice of the model's variables that describes its curve."""
        self.coefficient_count, self.model_size = ends[-1], ends[-1] + study.judgments.boundaries
        self.boundaries = Affine.unknowns(np.arange(self.coefficient_count, self.model_size))
        self.thresholds = self.boundaries[: len(study.judgments.ladders[0])]
        """The category thresholds, as linear functions of the model's variables."""
        tops = np.array([self.spans.get(j, slice(0)).stop for j in range(len(self.all_families))])
        terms = [Affine.unknowns(np.r_[self.owned[part]]) for part in self.terms]
        of_criteria = Affine.unknowns(np.maximum(tops - 1, 0)) * (tops > 0)
        self.weights = Affine.stack([of_criteria, *(each.total() for each in terms)])
        """The weight of each criterion and interaction, as a linear function of the variables."""

        self.stated_constraints = list(self._stated_constraints())
        """The constraints on the weights and category thresholds, and those that enforce stated
        ranks and category sizes.
        """
        splines = tuple((branch.shape, span.start) for _, branch, span in self.branches())
        shapes, self.size = shape_constraints(splines, self.model_size)
        self.constraints = [*shapes, *map(nonnegative, terms)]
        for j, unknown in self.blanks.items():
            blank = Affine.unknowns([unknown])
            self.constraints += nonnegative(blank), nonnegative(self.weights[j : j + 1] - blank)
        self.anchorable: list[int] = []
        """The criteria with a peak or labels, whose worst or best performance is unknown."""
        for j, family in self.families.items():
            if own := family.constraints(self.anchors.get(j)):
                self.anchorable.append(j)
                self.constraints += [
                    replace(c, rows=c.rows.shifted(self.spans[j].start)) for c in own
                ]
        self.constraints += self.stated_constraints

    def branches(self) -> Iterator[tuple[int, Branch, slice]]:
        """Yield each monotone spline with its criterion's index and the slice of its unknowns."""
        for j, family in self.families.items():
            first = self.spans[j].start
            for branch, span in zip(family.branches, family.spans, strict=True):
                yield j, branch, slice(first + span.start, first + span.stop)

    def values(self, alternatives: Integers) -> Affine:
        """Express the value of each of these alternatives as a linear function of the unknowns."""
        if not self.study.table.estimated:
            return self.values_at(self.study.table.columns[:, alternatives])
        table = self.study.table.take(alternatives)
        return Affine.of_matrix(table.expected(lambda at: self.values_at(at).matrix(self.size)))

    def values_at(self, columns: Floats) -> Affine:
        """Express the value of any performances (a row per criterion) in the model's variables."""
        parts = []
        for j, family in self.families.items():
            if j in self.blanks:
                is_blank = np.isnan(columns[j])
                own = family.values(np.where(is_blank, family.scale.low, columns[j])) * ~is_blank
                parts.append(Affine.unknowns(np.full(len(own), self.blanks[j])) * is_blank)
            else:
                own = family.values(columns[j])
            parts.append(own.shifted(self.spans[j].start))
        for part, pair in self.terms.items():
            assert pair.kind
            unknowns = np.tile(np.r_[self.owned[part]], (columns.shape[1], 1))
            heights = pair.design(columns).matrix(pair.size)
            parts.append(Affine.linear(unknowns, heights @ pair.basis(pair.kind)))
        return Affine.sum(parts)

    def on_points(self, gaps: Affine, scope: Integers | None = None) -> Affine:
        """Rewrite linear functions of alternatives' values and cut-offs in the model's variables.

        The cut-offs are values such as the thresholds between categories.
        """
        judgments = self.study.judgments
        is_named = np.arange(judgments.points) >= judgments.alternatives
        is_named[gaps.columns] = True
        values = self.values(is_named[: judgments.alternatives].nonzero()[0])
        points, row = Affine.stack([values, self.boundaries]), is_named.cumsum() - 1
        terms = zip(gaps.columns.T, gaps.weights.T, strict=True)
        rows = Affine.sum([points[row[each]] * factors for each, factors in terms])
        if scope is not None and scope.any():
            rows = self.within(rows, judgments.scopes[scope])
        return rows + gaps.constant

    def points(self, x: Floats) -> Floats:
        """Return the alternatives' values in the model x, followed by its cut-off values.

        The cut-off values are the category thresholds and the values that separate ranked groups.
        """
        everyone = np.arange(self.study.judgments.alternatives)
        return np.concatenate([self.values(everyone)(x), self.boundaries(x)])

    def within(self, values: Affine, criteria: Mask) -> Affine:
        """Restrict linear expressions of value to the chosen criteria, dropping all others.

        `criteria` is one mask for all rows, or one mask for each row.
        """
        parts = with_terms(np.atleast_2d(criteria), self.study.pairs)
        owner = np.full(self.model_size, -1)
        for part, unknowns in self.owned.items():
            owner[unknowns] = part
        owners = owner[values.columns]
        counts = np.take_along_axis(parts, owners, axis=1) | (owners < 0)
        return Affine(values.columns, values.weights * counts, values.constant)

    def on_weights(self, rows: Affine) -> Affine:
        """Rewrite linear functions of the criteria's weights in terms of the model's variables."""
        unknown, is_free = self.weights.columns[:, 0], self.weights.weights[:, 0]
        return Affine(unknown[rows.columns], rows.weights * is_free[rows.columns], rows.constant)

    def _stated_constraints(self) -> Iterator[Constraint]:
        study, weights = self.study, self.study.weights
        yield zero(self.weights.total() - 1)
        if weights.is_stated:
            yield zero(self.on_weights(weights.equal))
            yield nonnegative(self.on_weights(weights.at_least))
        for ladder in filter(None, study.judgments.ladders):
            rungs = self.boundaries[np.array(ladder) - study.judgments.alternatives]
            steps = rungs[:1], rungs[1:] - rungs[:-1], -rungs[-1:] + 1 + study.epsilon
            yield nonnegative(Affine.stack(steps))
        if held := study.held:
            yield nonnegative(self.on_points(held.gaps) - least_gaps(held.relation, study.epsilon))
