"""Chooses the model that a fit returns: the posterior mean, adjusted to meet the statements.

Statements that are declared exact are all met. Fallible ones are met if the change is small
compared with the posterior's spread, so a short and sensible ranking comes back as it was given.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Mask
from utaserve.methods import uta
from utaserve.methods.bayes.results.estimates import Estimates
from utaserve.methods.bayes.results.feasibility import feasible_model
from utaserve.methods.bayes.results.models import Models
from utaserve.methods.bayes.results.projection import project
from utaserve.methods.bayes.results.splines import Fitted, smooth_families, straight_families
from utaserve.methods.uta import Learned
from utaserve.problem.marginals import Family
from utaserve.problem.study import Study
from utaserve.program.repair import repair
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError
from utaserve.solvers.solve import TOLERABLE


@dataclass(frozen=True)
class MeetingParameters:
    """The limits on how far the posterior mean is adjusted to meet fallible statements."""

    deviations: float = 1.5
    """The returned model may be moved away from the posterior mean to meet the statements. This
    limits the change in any value, or difference of values, in posterior standard deviations.
    """
    deviations_for_leader: float = 0.25
    """The posterior mean model is adjusted to meet statements that it narrowly violates. If that
    would change the best alternative, no value may move by more than this many posterior standard
    deviations, so that one doubtful answer cannot decide the winner.
    """
    most_missed: int = 8
    most_conditions: int = 300
    """The posterior mean is returned as it is, and not adjusted to meet the statements, if they
    make more constraints than this or if it violates more than `most_missed` of them.
    """
    straight: float = 0.03
    """A curve counts as linear if it is this close to a line, as a share of an average weight."""


MEETING = MeetingParameters()


@dataclass(frozen=True, eq=False)
class Single:
    """The model that a fit returns, and the family of splines of each criterion."""

    learned: Learned
    families: list[Family | None]


def single_model(
    study: Study,
    estimate: Estimates,
    draws: Models,
    algorithm: str,
    gap: float | None,
    context: Context,
) -> Single:
    """Return the one model that a fit reports: the posterior mean, adjusted to the statements.

    Every criterion in `study` must have a direction. `gap` is the least difference in value for a
    strict preference. It is None unless the statements are declared free of mistakes.
    """
    nested = gap is not None or bool(study.judgments.cardinalities) or study.held is not None
    space = ModelSpace(
        study, smooth_families(study, estimate.link.grids, context.limits, nested=nested)
    )
    x = _unknowns(space, estimate.models)
    is_checked = gap is not None or len(study.judgments.conditions) <= MEETING.most_conditions
    is_judged = len(study.judgments.conditions) > 0
    if _is_weighted_sum(study, draws if is_judged else estimate.models) and (
        families := straight_families(study)
    ):
        plain = ModelSpace(study, families)
        line = _unknowns(plain, estimate.models)
        if not is_checked or _missed(plain, line) <= (0 if gap else _missed(space, x)):
            space, x = plain, line
    method, families = study.problem.method, list(space.all_families)
    if gap is not None:
        try:
            return Single(
                project(space, x, replace(rows_of(space), epsilon=gap), context), families
            )
        except (
            SolverFailedError
        ):  # The models that meet the statements are too few to project onto.
            return Single(
                replace(uta.learn(ModelSpace(study), context), total_error=None), study.families
            )
    found = Learned(repair(space, x), None, algorithm, [])
    if (
        method.selection != "central"
        or method.solver
        or study.held is not None
        or found.model.change > TOLERABLE
    ):
        found = project(space, x, None, context)
    if is_checked and method.selection == "central":
        rows = rows_of(space)
        is_held = _is_plausible(rows, space, x, draws)
        is_missed = rows.shortfalls(x if found.unknowns is None else found.unknowns) > 0
        with suppress(SolverFailedError):
            if (is_held & is_missed).any() and feasible_model(
                space, rows[is_held], context
            ) is not None:
                moved = project(space, x, rows[is_held], context)
                before, after = found.model.values, moved.model.values
                if study.held is not None or _is_near(study, before, after, draws):
                    found = replace(moved, solver=found.solver, notices=found.notices)
    return Single(found, families)


def _unknowns(space: ModelSpace, model: Models) -> Floats:
    """Convert a piecewise-linear model to the vector of variables of `space`.

    The vector holds the spline coefficients, the category thresholds, and the values that separate
    ranked groups of alternatives. Each of those is put midway between its two groups.
    """
    parts = []
    for j, family in space.families.items():
        parts += [model.blanks[:, j]] if j in space.blanks else []
        parts.append(Fitted.to(family, model.grids[j], model.heights[j]).unknowns[0])
    for pair, heights in model.terms.items():
        parts.append(abs(pair.synergies(heights[0])))
    known = np.concatenate([*parts, model.thresholds[0]])
    x = np.pad(known, (0, space.model_size - len(known)))
    if len(x) > len(known):
        gaps = rows_of(space).gaps
        rows, terms = np.nonzero((gaps.columns >= len(known)) & (gaps.weights != 0))
        cuts, signs = gaps.columns[rows, terms] - len(known), gaps.weights[rows, terms]
        places = -gaps(x)[rows] * signs
        floor, ceiling = np.tile([[0.0], [1.0]], len(x) - len(known))
        np.maximum.at(floor, cuts[signs > 0], places[signs > 0])
        np.minimum.at(ceiling, cuts[signs < 0], places[signs < 0])
        x[len(known) :] = (floor + ceiling) / 2
    return x


def _missed(space: ModelSpace, x: Floats) -> int:
    return int(np.count_nonzero(rows_of(space).shortfalls(x) > 0))


def _is_weighted_sum(study: Study, draws: Models) -> bool:
    """Tell whether every numeric marginal is straight in most of the draws."""
    if study.problem.method.selection != "central" or study.held is not None:
        return False
    bends = np.zeros(len(draws))
    for j, grid in draws.grids.items():
        if not grid.scale.levels:
            heights, nodes = draws.heights[j], grid.full_nodes
            shares = (nodes - nodes[0]) / (nodes[-1] - nodes[0])
            line = heights[:, :1] + (heights[:, -1:] - heights[:, :1]) * shares
            bends = np.maximum(bends, abs(heights - line).max(axis=1))
    is_peaked = any(scale.reading == "peak" for scale in study.table.scales)
    return not is_peaked and bool(np.median(bends) < MEETING.straight / len(draws.grids))


def _is_plausible(rows: Rows, space: ModelSpace, x: Floats, draws: Models) -> Mask:
    """Tell which constraints the model x meets, or misses by less than the posterior's spread."""
    judgments, shortfalls = space.study.judgments, rows.shortfalls(x)
    is_held = shortfalls <= 0
    (missed,) = (shortfalls > 0).nonzero()
    if not 0 < len(missed) <= MEETING.most_missed:
        return is_held
    gaps = judgments.conditions.gaps[missed]
    is_alternative = gaps.columns < judgments.alternatives
    columns = space.study.table.columns[:, (gaps.columns * is_alternative).ravel()]
    counts = np.repeat(
        judgments.scopes[judgments.conditions.scope[missed]].T, gaps.columns.shape[1], axis=1
    )
    values = sum(draws.marginal(j, columns[j]) * counts[j] for j in draws.grids)
    values += sum(draws.term_values(p, columns) * counts[p.criteria[0]] for p in draws.terms)
    drawn = np.vecdot(
        np.reshape(values, (len(draws), *gaps.columns.shape)), gaps.weights * is_alternative
    )
    is_held[missed] = shortfalls[missed] <= MEETING.deviations * drawn.std(axis=0) + rows.epsilon
    return is_held


def _is_near(study: Study, before: Floats, after: Floats, draws: Models) -> bool:
    """Tell whether adjusting a model has moved the alternatives' values acceptably little.

    `before` and `after` are the values without and with the adjustment. Each move is measured in
    posterior standard deviations, and only alternatives that a statement mentions count.
    """
    named, ranked = study.judgments.named(), study.table.ranked
    drawn, moves = draws.values(study.table.columns[:, named]), (after - before)[named]
    deviations = (drawn - drawn.mean(axis=1, keepdims=True)).std(axis=0)
    keeps_leader = before[:ranked].argmax() == after[:ranked].argmax()
    most = MEETING.deviations if keeps_leader else MEETING.deviations_for_leader
    return bool((abs(moves - moves.mean()) <= most * deviations + study.epsilon).all())
