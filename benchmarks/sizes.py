"""The ten problem sizes in the paper's table of computing times."""

from dataclasses import dataclass

import numpy as np

from benchmarks.decision_makers import PAPER
from benchmarks.harness import Json, problem_of, ranking_of

HEADER = ["Ranked", "Criteria", "Pieces", "Degree", "Continuity"]


@dataclass(frozen=True)
class Size:
    ranked: int
    criteria: int
    pieces: int
    degree: int
    continuity: int

    def tables(self, each: int, rng: np.random.Generator) -> list[np.ndarray]:
        """So many rankings from each of the paper's decision makers with this many criteria."""
        makers = [maker for maker in PAPER if maker.criteria == self.criteria]
        return [maker.ranked(self.ranked, rng) for _ in range(each) for maker in makers]

    def problem(self, table: np.ndarray) -> Json:
        method = splines(self.pieces, self.degree, self.continuity)
        return problem_of(table, ranking_of(table), method)


def splines(pieces: int, degree: int, continuity: int | None = None) -> Json:
    """Return the paper's own program, whose gap is fixed even where the statements conflict."""
    family = {"pieces": pieces, "degree": degree, "continuity": continuity}
    return {"name": "uta-splines", **family, "epsilon": 1e-5}


PAPER_SECONDS = {
    Size(10, 3, 1, 1, 0): 0.48,
    Size(10, 3, 5, 1, 0): 1.02,
    Size(10, 3, 1, 4, 0): 0.86,
    Size(10, 3, 5, 4, 2): 1.96,
    Size(10, 5, 5, 4, 2): 2.99,
    Size(100, 3, 1, 1, 0): 1.96,
    Size(100, 3, 5, 1, 0): 2.58,
    Size(100, 3, 1, 4, 0): 2.96,
    Size(100, 3, 5, 4, 2): 3.92,
    Size(100, 5, 5, 4, 2): 5.90,
}
"""The mean times that Sobrie, Gillis, Mousseau and Pirlot report, with CVX in MATLAB."""
