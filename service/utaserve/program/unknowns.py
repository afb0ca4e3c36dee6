"""Where the unknowns of a model stand, and what their shapes alone ask of them.

None of this depends on the table or the statements, so it is worked out once for all requests
with the same shapes.
"""

from functools import lru_cache

import numpy as np

from utaserve.solvers.affine import Affine
from utaserve.solvers.program import zero
from utaserve.splines.bundle import Member, bundle_of
from utaserve.splines.cones import Shape, shape_constraints


class Unknowns:
    """Each marginal's, then the thresholds, then the shape certificates'. Shared, so read only."""

    def __init__(
        self, shapes: tuple[Shape | None, ...], falling: tuple[bool, ...], thresholds: int
    ) -> None:
        self.spans: dict[int, slice] = {}
        members: dict[tuple[int, int], dict[int, Member]] = {}
        end, last = 0, np.zeros((len(shapes), 1), np.intp)
        for j, shape in enumerate(shapes):
            if shape:
                basis = shape.basis
                alike = members.setdefault((basis.pieces, basis.degree), {})
                alike[j] = Member(basis, end, falling[j])
                self.spans[j] = slice(end, end + basis.size)
                end += basis.size
                last[j] = end - 1
        self.coefficient_count = end
        self.weights = Affine.linear(last, np.array([[float(bool(shape))] for shape in shapes]))
        self.thresholds = Affine.unknowns(end + np.arange(thresholds))
        self.model_size = end + thresholds
        shaped, self.size = shape_constraints(filter(None, shapes), self.model_size)
        self.constraints = [*shaped, zero(self.weights.total() - 1)]
        self.bundles = [
            (np.array(list(alike)), bundle_of(list(alike.values()))) for alike in members.values()
        ]
        """The criteria that have the same pieces and degree, and their bundle."""


unknowns_of = lru_cache(maxsize=32)(Unknowns)
