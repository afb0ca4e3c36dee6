"""`options.predict`: the chance that each member of a set is chosen.

    P(a) = (1 − lapses) · P(a has the greatest U + noise) + lapses / size of the set

over the posterior of U and Gaussian noise: Thurstone's model, by simulation.
"""

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.uncertainty.belief import Belief
from utaserve.model.ranks import TIE
from utaserve.problem.study import Study
from utaserve.schema.errors import Faults, Place, did_you_mean, quoted

_TRIALS, _MOST_CELLS = 8000, 4_000_000
"""Of simulated choices from a set; and of those times its size."""


def offers_of(study: Study) -> list[Integers]:
    """The members of each set. Raises for an unknown or a repeated id."""
    faults, known, offers = Faults(), study.names.alternative, []
    for index, offer in enumerate(study.problem.options.predict or []):
        seen = set()
        for position, name in enumerate(offer.among):
            place: Place = ["options", "predict", index, "among", position]
            if name not in known:
                hint = did_you_mean(name, known)
                faults.add(
                    place, f"There is no alternative {quoted(name)}.{hint} Correct the name."
                )
            elif name in seen:
                faults.add(place, f"Alternative {quoted(name)} is offered twice. Remove one.")
            seen.add(name)
        offers.append(np.array([known.get(name, 0) for name in offer.among]))
    faults.raise_any()
    return offers


def predictions_of(belief: Belief) -> list[dict[str, float]]:
    """One for each set of `options.predict`."""
    study, offers = belief.study, offers_of(belief.study)
    draws, largest = belief.points.shape[1], max(map(len, offers), default=1)
    repeats = max(min(_TRIALS, _MOST_CELLS // largest) // draws, 1)
    rng = np.random.default_rng(study.problem.options.seed)
    errors = rng.normal(0, belief.noise, (largest, repeats if belief.noise else 1, draws))
    found = []
    for offer in offers:
        chances = _chances(belief, belief.points[offer], errors[: len(offer)]).tolist()
        found.append({study.table.ids[i]: each for i, each in zip(offer, chances, strict=True)})
    return found


def _chances(belief: Belief, values: Floats, errors: Floats) -> Floats:
    if len(values) == 2 and belief.noise:
        first = belief.win_chances(values[0] - values[1]).mean()
        return np.array([first, 1 - first])
    judged = values[:, None] + errors
    is_chosen = judged >= judged.max(axis=0) - TIE
    chances: Floats = (is_chosen / is_chosen.sum(axis=0)).mean(axis=(1, 2))
    return (1 - belief.lapses) * chances + belief.lapses / len(values)
