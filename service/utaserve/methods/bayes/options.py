"""Validates the options that only the method `auto` supports."""

import numpy as np

from utaserve.arrays import Integers
from utaserve.methods.bayes.respondents.people import People
from utaserve.problem.spelling import speller
from utaserve.problem.study import Study
from utaserve.schema.errors import Faults, Place, call_route, did_you_mean, quoted, set_parameter


def refuse_for_other_methods(study: Study) -> None:
    """Raise an error if a method other than `auto` is given an option that needs `auto`."""
    faults, options, method = Faults(), study.problem.options, quoted(study.problem.method.name)
    for field in ("uncertainty", "store_uncertainty", "predict"):
        if getattr(options, field) not in (None, False):
            faults.add(
                ["options", field],
                f"`{field}` needs the method 'auto', because {method} has no probabilities. Use "
                "'auto'.",
                call_route("To learn what holds under every model of this method", "robustness"),
            )
    if study.problem.respondents:
        faults.add(
            ["respondents"],
            f"Sampling weights and traits need the method 'auto', because {method} learns one "
            "model for all respondents. Use 'auto', or leave `respondents` out.",
        )
    for field in ("pay_with", "population", "respondents", "segments"):
        if getattr(options, field) is not None:
            faults.add(
                ["options", field],
                f"`{field}` needs the method 'auto', because {method} learns one model for all "
                f"respondents. Use 'auto', or leave `{field}` out.",
            )
    faults.raise_any()


def check_fit_options(study: Study, people: People, *, has_population: bool) -> None:
    """Raise for an unknown name in the options of a fit, or an option that does not apply.

    `has_population` says whether there are several respondents, or a stored population.
    """
    faults = Faults()
    options = study.problem.options
    names = dict.fromkeys(study.judgments.respondents)
    for index, name in enumerate(options.respondents or []):
        if name not in names:
            faults.add(
                ["options", "respondents", index],
                f"No statement is from {quoted(name)}.{did_you_mean(name, names)} Correct the "
                "name, or leave it out.",
            )
    for index, offer in enumerate(options.predict or []):
        if not has_population and offer.respondent not in (None, options.respondent, *names):
            faults.add(
                ["options", "predict", index, "respondent"],
                f"No statement is from {quoted(offer.respondent)}. Leave `respondent` out, or name "
                "the respondent in each judgment.",
            )
        if offer.where and offer.respondent is not None:
            message = "A prediction is for one `respondent` or for those in `where`. Give only one."
            faults.add(["options", "predict", index], message)
        elif offer.where:
            people.traits.matching(offer.where, ["options", "predict", index, "where"], faults)
    needed = 2 * (1 if isinstance(options.segments, str) else options.segments or 0)
    if needed and (options.population or len(names) < needed):
        faults.add(
            ["options", "segments"],
            "Segments need at least two respondents each, and cannot be combined with "
            f"`population`. The number of respondents is {len(names):,}. Ask for fewer segments, "
            "or leave `segments` out.",
        )
    if has_population and study.problem.method.selection != "central":
        message = "With several respondents, `selection` cannot be changed. Leave `selection` out."
        faults.add(["method", "selection"], message)
    scales, money = study.table.scales, money_of(study)
    usable = [
        s.id for s in scales if s.reading in ("max", "min") and not (s.levels or s.is_constant)
    ]
    if any(s.id == money and s.reading == "auto" and not s.levels for s in scales):
        faults.add(
            ["options", "pay_with"],
            f"Willingness to pay needs to know whether less or more of {quoted(money)} is better. "
            "State its direction, which is 'min' for a price.",
            set_parameter("If less is better", "min", money),
        )
    elif money is not None and money not in usable:
        faults.add(
            ["options", "pay_with"],
            "Willingness to pay cannot be measured in "
            f"{quoted(money)}.{did_you_mean(money, usable)} Name a numeric criterion that varies "
            "and has the direction 'min' or 'max', such as a price.",
        )
    elif money is not None and not names:
        message = "Willingness to pay is reported for a group. Give the judgments a `respondent`."
        faults.add(["options", "pay_with"], message)
    faults.raise_any()
    offers_of(study)


def money_of(study: Study) -> str | None:
    """Return the id of the criterion that `options.pay_with` names, in any letter case."""
    name = study.problem.options.pay_with
    return name and speller(scale.id for scale in study.table.scales)(name)


def offers_of(study: Study) -> list[Integers]:
    """Return the members of each set in `options.predict`. Refuse an unknown or repeated id."""
    faults, known, offers = Faults(), study.names.alternative | study.names.outside, []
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
