"""Quick answers for many conditions on many criteria, from the dense solver.

It works on polyhedra. A model from one inside the true cones proves that the conditions can be
met. Multipliers from one around the cones prove that they cannot, once Clarabel confirms them.
The few cases between are left to the exact programs.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.statements.conditions import Relation
from utaserve.program.rows import Conditions
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError
from utaserve.solvers.affine import Affine
from utaserve.solvers.dense import Pull, proposals
from utaserve.solvers.program import Cone, ConicProgram, Status
from utaserve.solvers.solve import ACCURATE, solve
from utaserve.splines import bernstein
from utaserve.splines.cones import signed_polynomials

_STRETCHES = 4
_ROUNDING = 1e-10
_CLEARLY = 10 * ACCURATE
_DENSE_WORK = 3e6
"""The operations in a sparse factorisation from which the dense solver is the quicker."""
_CENTRING_STEPS = 3
_SHORTFALL_PRICE = 1e6
"""Against a distance. It is high enough that no condition gives way."""
_CLOSE_ENOUGH = 1e-6


@dataclass(frozen=True, eq=False)
class Verdict:
    model: Floats | None
    """One that meets the conditions; None if there is none."""


def is_dense(space: ModelSpace, conditions: Conditions) -> bool:
    rows, terms = conditions.gaps.columns.shape
    everywhere = any(family.shape.monotone_everywhere for family in space.families.values())
    return rows * terms * min(rows, terms) > _DENSE_WORK and not everywhere


def screen(space: ModelSpace, conditions: Conditions, context: Context) -> Verdict | None:
    """None leaves the question to `closest_model`, with which any verdict agrees."""
    rows, size = _Rows.of(space, conditions), space.model_size
    outer, steps_inside = _polyhedron(space, inside=False), 0
    for proposal in proposals(rows.soft, outer, rows.equal, size):
        if proposal.least_shortfall > _CLEARLY:
            return Verdict(None) if _never(space, rows.soft * proposal.prices, context) else None
        if rows.admit(proposal.x):
            return Verdict(proposal.x)
        steps_inside += rows.are_met(proposal.x) and outer(proposal.x).min() >= 0
        if steps_inside > _CENTRING_STEPS:
            break
    for proposal in proposals(rows.soft, rows.inner, rows.equal, size):
        if rows.admit(proposal.x):
            return Verdict(proposal.x)
        if proposal.least_shortfall > _CLEARLY:
            break
    return None


def nearest_inside(space: ModelSpace, conditions: Conditions, distance: Pull) -> Floats | None:
    """The nearest model of the inner polyhedron that meets the conditions, if one is found."""
    rows = _Rows.of(space, conditions)
    pull = distance._replace(metric=distance.metric / _SHORTFALL_PRICE)
    for proposal in proposals(rows.soft, rows.inner, rows.equal, space.model_size, pull):
        if proposal.duality_gap * _SHORTFALL_PRICE <= _CLOSE_ENOUGH and rows.admit(proposal.x):
            return proposal.x
    return None


@dataclass(frozen=True, eq=False)
class _Rows:
    soft: Affine
    """The conditions, each tie from both sides."""
    inner: Affine
    equal: Affine

    @classmethod
    def of(cls, space: ModelSpace, conditions: Conditions) -> "_Rows":
        surplus = conditions.surplus
        return cls(
            Affine.stack([surplus, -surplus[conditions.relation == Relation.TIE]]),
            _polyhedron(space, inside=True),
            Affine.stack(_plain_rows(space, Cone.ZERO)),
        )

    def are_met(self, x: Floats) -> bool:
        return bool(np.maximum(-self.soft(x), 0).sum() <= ACCURATE / 10)

    def admit(self, x: Floats) -> bool:
        is_model = max(-self.inner(x).min(), np.abs(self.equal(x)).max()) <= _ROUNDING
        return is_model and self.are_met(x)


def _never(space: ModelSpace, rows: Affine, context: Context) -> bool:
    """Whether no model brings the sum of these rows up to 0."""
    program = ConicProgram.minimising(-rows, space.size, space.constraints)
    try:
        best = solve(program, None, context, fall_back=False)
    except SolverFailedError:
        return False
    return best.status is Status.OPTIMAL and bool(rows(best.x).sum() < -_CLEARLY / 2)


def _plain_rows(space: ModelSpace, cone: Cone) -> list[Affine]:
    """The linear constraints that involve no shape certificate."""
    blocks = (constraint.rows for constraint in space.constraints if constraint.cone is cone)
    return [rows[rows.columns.max(axis=1, initial=0) < space.model_size] for rows in blocks]


def _polyhedron(space: ModelSpace, *, inside: bool) -> Affine:
    blocks = _plain_rows(space, Cone.NONNEGATIVE)
    for j, family in space.families.items():
        for columns, coefficients, _ in signed_polynomials(family.shape):
            if (degree := coefficients.shape[1] - 1) < 2:
                continue  # among the plain rows
            functionals = _functionals(degree, inside=inside)
            weights = (functionals @ coefficients).reshape(-1, columns.shape[1])
            rows = Affine.linear(columns.repeat(len(functionals), axis=0), weights)
            scale = np.abs(weights).max(axis=1).clip(np.finfo(float).tiny)
            blocks.append(rows.shifted(space.spans[j].start) * (1 / scale))
    return Affine.stack(blocks)


def _functionals(degree: int, *, inside: bool) -> Floats:
    """The Bernstein coefficients on short stretches, or the values at as many points."""
    if inside:
        return bernstein.subdivision(degree, np.linspace(0, 1, _STRETCHES + 1))
    return bernstein.functions_at(np.linspace(0, 1, degree * _STRETCHES + 1), degree)
