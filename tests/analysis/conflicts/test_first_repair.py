from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from utaserve.analysis.conflicts.first_repair import longest_descent


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=8), st.integers(1, 3))
def test_no_descent_is_longer_than_the_one_found(heights, step):
    def descends(values):
        return (np.diff(values) <= -step).all()

    values = np.array(heights, float)
    found = values[np.sort(longest_descent(values, step))]
    assert descends(found)
    assert not any(map(descends, combinations(heights, len(found) + 1)))
