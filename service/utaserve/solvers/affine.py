"""Sparse affine functions of the unknowns, cheap enough to combine on every request."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from utaserve.arrays import Floats, Integers, Mask

_CANCELLED = 1e-13
"""A matrix entry smaller than this is treated as 0, since it is only left over from rounding."""


@dataclass(frozen=True, slots=True, eq=False)
class Affine:
    """A vector of affine functions: row i is Σₖ weights[i, k] · x[columns[i, k]] + constant[i].

    Every row has the same number of terms, padded with zero weights, and a column may repeat.
    Selecting and adding rows is then plain indexing, whereas each SciPy sparse operation would cost
    about a tenth of a small solve.
    """

    columns: Integers
    weights: Floats
    constant: Floats

    @classmethod
    def linear(cls, columns: Integers, weights: Floats) -> "Affine":
        return cls(columns, weights, np.zeros(len(columns)))

    @classmethod
    def unknowns(cls, columns: ArrayLike) -> "Affine":
        """Return one linear expression for each of these variables, equal to that variable."""
        single = np.asarray(columns, dtype=np.intp).reshape(-1, 1)
        return cls.linear(single, np.ones(single.shape))

    @classmethod
    def of_matrix(cls, matrix: sparse.csr_array) -> "Affine":
        """Build linear expressions from the rows of a sparse matrix of coefficients."""
        counts = np.diff(matrix.indptr)
        is_term = np.arange(counts.max(initial=1)) < counts[:, None]
        columns, weights = np.zeros(is_term.shape, np.intp), np.zeros(is_term.shape)
        columns[is_term], weights[is_term] = matrix.indices, matrix.data
        return cls.linear(columns, weights)

    @classmethod
    def stack(cls, parts: Sequence["Affine"]) -> "Affine":
        parts = [part for part in parts if len(part)] or parts
        if len(parts) == 1:
            return parts[0]
        shape = sum(map(len, parts)), max(part.columns.shape[1] for part in parts)
        columns, weights, top = np.zeros(shape, np.intp), np.zeros(shape), 0
        for part in parts:
            height, width = part.columns.shape
            columns[top : top + height, :width] = part.columns
            weights[top : top + height, :width] = part.weights
            top += height
        return cls(columns, weights, np.concatenate([part.constant for part in parts]))

    @classmethod
    def sum(cls, parts: Sequence["Affine"]) -> "Affine":
        """Add vectors of functions row by row."""
        return cls(
            np.concatenate([part.columns for part in parts], axis=1),
            np.concatenate([part.weights for part in parts], axis=1),
            sum((part.constant for part in parts[1:]), parts[0].constant),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Affine":
        if isinstance(rows, np.ndarray) and rows.dtype != bool:  # `take` is twice as quick.
            columns, weights = self.columns.take(rows, 0), self.weights.take(rows, 0)
            return Affine(columns, weights, self.constant[rows])
        return Affine(self.columns[rows], self.weights[rows], self.constant[rows])

    def __neg__(self) -> "Affine":
        return Affine(self.columns, -self.weights, -self.constant)

    def __add__(self, other: "Affine | Floats | float") -> "Affine":
        if isinstance(other, Affine):
            return Affine.sum([self, other])
        return Affine(self.columns, self.weights, self.constant + other)

    def __sub__(self, other: "Affine | Floats | float") -> "Affine":
        return self + -other

    def __mul__(self, factors: Floats | Mask) -> "Affine":
        """Multiply each row by its own factor."""
        return Affine(self.columns, self.weights * factors[:, None], self.constant * factors)

    def __call__(self, x: Floats) -> Floats:
        values: Floats = np.vecdot(self.weights, x[self.columns]) + self.constant
        return values

    def shifted(self, offset: int) -> "Affine":
        """Return the same rows with `offset` added to the index of every unknown."""
        return Affine(self.columns + offset, self.weights, self.constant)

    def normalised(self) -> "Affine":
        """Scale each row so that its largest weight has the absolute value 1."""
        largest: Floats = np.abs(self.weights).max(axis=1, initial=np.finfo(float).tiny)
        return self * (1 / largest)

    def total(self) -> "Affine":
        """Return the sum of all rows as a single row."""
        return Affine(
            self.columns.reshape(1, -1),
            self.weights.reshape(1, -1),
            self.constant.sum(keepdims=True),
        )

    def dense(self, size: int) -> Floats:
        """Return the linear part as a dense, column-major matrix with `size` columns."""
        cells = self.columns * len(self) + np.arange(len(self))[:, None]
        sums = np.bincount(cells.ravel(), self.weights.ravel(), size * len(self))
        return sums.astype(float, copy=False).reshape(size, len(self)).T

    def matrix(self, size: int) -> sparse.csr_array:
        """Return the linear part as a sparse matrix with `size` columns."""
        rows, terms = np.nonzero(self.weights)
        entries = self.weights[rows, terms], (rows, self.columns[rows, terms])
        matrix = sparse.csr_array(entries, shape=(len(self), size))
        matrix.data[np.abs(matrix.data) < _CANCELLED] = 0
        matrix.eliminate_zeros()
        return matrix
