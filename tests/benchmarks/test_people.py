import numpy as np
import pytest

from benchmarks.people import predicted_alone, right_when_settled


def test_an_interview_is_judged_at_its_first_claim_of_90_percent():
    courses = [
        [[0, 0.5], [0, 0.95], [1, 0.99]],
        [[0, 0.5], [1, 0.9], [0, 0.3]],
        [[1, 0.5], [1, 0.6], [1, 0.89]],
    ]
    assert right_when_settled(np.array(courses)) == [False, True]


@pytest.mark.filterwarnings("ignore::utaserve.AnswerWarning")
def test_every_fourth_choice_is_held_out_and_scored():
    criteria = [{"id": "price", "direction": "min"}, {"id": "size", "direction": "max"}]
    tasks = [("p", [(1, 1), (9, 2 + number)], int(number == 7)) for number in range(8)]
    (right, claim, loss), (wrong, _, surprise) = predicted_alone(criteria, tasks)
    assert (right, wrong) == (True, False)
    assert loss == pytest.approx(-np.log(claim))
    assert surprise > np.log(2)
