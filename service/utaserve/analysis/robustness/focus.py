"""The scope of a robustness request: which alternatives to report on, and on which criteria."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Integers, Mask
from utaserve.problem.study import Study
from utaserve.schema.errors import Faults, did_you_mean, listed, quoted


@dataclass(frozen=True, eq=False)
class Focus:
    """The options `on`, `alternatives` and `top`, with their names resolved to indexes."""

    criteria: Mask
    """The criteria that count toward the value."""
    alternatives: Integers
    """The alternatives to report on. With the option `top`, those that may be among the best."""
    top: int | None


def focus_of(study: Study) -> Focus:
    """Work out which alternatives and results are asked for, and raise for invalid options."""
    options, names, faults = study.problem.options, study.names, Faults()
    criteria = np.full(names.criterion_count, options.on is None)
    if options.on in names.criteria:
        criteria[names.criteria[options.on]] = True
    elif options.on is not None:
        faults.add(
            ["options", "on"],
            f"No criterion or group is called {quoted(options.on)}."
            f"{did_you_mean(options.on, names.criteria)} Correct the name, or leave `on` out.",
        )
    for pair in study.pairs:
        if criteria[pair.criteria[0]] != criteria[pair.criteria[1]]:
            faults.add(
                ["options", "on"],
                f"`on` includes only one of {listed(pair.ids)}, but these criteria interact and "
                "cannot be valued separately. Name a group with both or neither, or leave `on` "
                "out.",
            )
    alternatives = _listed(study, faults) if options.alternatives else np.arange(names.ranked)
    if options.alternatives and options.top:
        faults.add(
            ["options", "top"],
            "`top` and `alternatives` both say which alternatives to answer for. Give only one.",
        )
    faults.raise_any()
    top = options.top if options.top and options.top < len(alternatives) else None
    return Focus(criteria, alternatives, top)


def _listed(study: Study, faults: Faults) -> Integers:
    known, listed = study.names.alternative, study.problem.options.alternatives or []
    for index, name in enumerate(listed):
        if name not in known:
            complaint = f"No alternative is called {quoted(name)}.{did_you_mean(name, known)}"
            faults.add(["options", "alternatives", index], f"{complaint} Correct or remove it.")
        elif known[name] >= study.names.ranked:
            complaint = f"{quoted(name)} is hypothetical or fails a must-have, so it has no rank."
            faults.add(["options", "alternatives", index], f"{complaint} Name a ranked one.")
    return np.array(list(dict.fromkeys(known.get(name, 0) for name in listed)))
