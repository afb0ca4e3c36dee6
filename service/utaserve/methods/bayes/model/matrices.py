"""Fixed matrices in the form that multiplies fastest, since the sampler spends its time on that."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Reals = NDArray[np.floating[Any]]
"""An array of floats: single precision in the sampler, and double in the Laplace approximation."""

_DENSE_SPEEDUP = 25
"""For each matrix entry, a dense product is about this many times faster than a sparse one."""
_SMALL = 3000
"""A matrix with fewer entries than this is kept dense, since sparse products have overhead."""


class Operator:
    """A matrix M that is applied many times, both as M and as its transpose."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = sparse.csr_array(matrix)
        self._forms: dict[tuple[Any, bool, bool], Any] = {}

    def forward(self, columns: Reals) -> Reals:
        """Return M · columns."""
        return self._product(columns, transposed=False)

    def backward(self, columns: Reals) -> Reals:
        """Return Mᵀ · columns, which carries a gradient back through M."""
        return self._product(columns, transposed=True)

    def _product(self, columns: Reals, *, transposed: bool) -> Reals:
        key = columns.dtype, transposed, columns.shape[1] > 1
        if key not in self._forms:
            form = self.matrix.astype(columns.dtype, copy=False)
            form = form.T.tocsr() if transposed else form
            entries = form.shape[0] * form.shape[1]
            is_dense = entries < _SMALL or (key[2] and form.nnz * _DENSE_SPEEDUP > entries)
            self._forms[key] = form.toarray() if is_dense else form
        product: Reals = self._forms[key] @ columns
        return product


def summing_matrix(group: NDArray[np.intp], groups: int, weights: Any = 1.0) -> Operator:
    """Return the matrix that adds up rows by their group, each row times its weight."""
    rows = np.arange(len(group))
    entries = np.broadcast_to(weights, len(group)).astype(float)
    return Operator(sparse.csr_array((entries, (group, rows)), shape=(groups, len(group))))
