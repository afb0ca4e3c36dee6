"""Among equally small repairs, the one that withdraws the likely slip comes first."""

import pytest

from tests.fitting import call, prefer, problem, ranked_table, ranking
from utaserve.analysis.conflicts.answer import conflicts
from utaserve.schema.problem import Problem


@pytest.mark.parametrize("count", [1, 5])
def test_the_slip_is_withdrawn_before_the_sound_judgment_that_it_contradicts(count):
    # Of a pair that is stated both ways round, either statement is a repair.
    others = ranking(*(i for i in range(30) if i not in (8, 16)))
    statements = [prefer(8, 16), others, prefer(16, 8)]
    request = problem(ranked_table(0, 30, 6), statements, options={"count": count})
    assert call(conflicts, Problem, request)["repairs"][0] == [{"statement": 2}]
