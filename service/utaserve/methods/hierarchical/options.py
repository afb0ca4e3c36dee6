"""The options that name respondents or a criterion to pay with."""

from utaserve.problem.study import Study
from utaserve.schema.errors import Faults, did_you_mean, quoted


def listed_people(study: Study) -> list[int]:
    """Those whose models are returned, in order of first mention."""
    names, wanted = study.judgments.respondents, study.problem.options.respondents
    kept = set(names if wanted is None else wanted)
    return [person for person, name in enumerate(names) if name in kept]


def check_options(study: Study, faults: Faults) -> None:
    """Adds a fault for an unknown respondent, and for a criterion that is no currency."""
    options, names = study.problem.options, dict.fromkeys(study.judgments.respondents)
    for index, name in enumerate(options.respondents or []):
        if name not in names:
            faults.add(
                ["options", "respondents", index],
                f"No statement is from {quoted(name)}.{did_you_mean(name, names)} "
                "Correct the name, or leave it out.",
            )
    if (money := options.pay_with) is None:
        return
    scales = study.table.scales
    usable = [
        s.id for s in scales if s.reading in ("max", "min") and not (s.levels or s.is_constant)
    ]
    if money not in usable:
        faults.add(
            ["options", "pay_with"],
            f"One cannot pay with {quoted(money)}.{did_you_mean(money, usable)} Name a numeric "
            "criterion that varies and has the direction 'min' or 'max', such as a price.",
        )
    elif not names:
        faults.add(
            ["options", "pay_with"],
            "Willingness to pay is reported for a group. Give the judgments a `respondent`.",
        )
