"""`options.skip`: the questions that were answered with "I can't tell"."""

from dataclasses import dataclass

import numpy as np

from utaserve.analysis.elicitation.profiles import performances_in
from utaserve.arrays import Floats
from utaserve.problem.study import Study
from utaserve.schema.errors import Faults, did_you_mean, quoted


@dataclass(frozen=True, eq=False)
class Skipped:
    """The questions that the person chose not to answer, which must not be asked again.

    They are stored as performances, so that none comes back under other ids. An alternative that
    was invented for a question has NaN on the criteria on which it equals the other one shown.
    """

    singles: list[Floats]
    pairs: list[Floats]

    @classmethod
    def of(cls, study: Study) -> "Skipped":
        """Read the questions in `options.skip`, and refuse an unknown alternative in them."""
        faults, known, table = Faults(), study.names.alternative, study.table
        skipped = cls([], [])
        for index, names in enumerate(study.problem.options.skip or []):
            rows = []
            for position, name in enumerate(names):
                if name in known:
                    rows.append(table.filled[:, known[name]])
                elif (row := performances_in(table.scales, name)) is not None:
                    rows.append(row)
                else:
                    faults.add(
                        ["options", "skip", index, position],
                        f"There is no alternative {quoted(name)}.{did_you_mean(name, known)} "
                        "Give the ids as the question had them, or remove this entry.",
                    )
            if len(rows) == 2:
                skipped.pairs.append(np.array(rows))
            else:
                skipped.singles.extend(rows)
        faults.raise_any()
        return skipped
