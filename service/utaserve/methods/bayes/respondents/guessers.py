"""Finds the respondents who guessed, or who always took the option in the same position."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit, gammaln, logit

from utaserve.arrays import Floats
from utaserve.methods.bayes.respondents.people import People
from utaserve.problem.study import Study
from utaserve.schema.errors import listed
from utaserve.schema.results import MOST_NAMED, Notice
from utaserve.schema.statements import Choice

_USUAL_SHARE, _STRENGTH = 0.03, 30.0
"""The prior share of people who guess, and the strength of that prior, counted in people."""
_HABIT = 0.1
"""The concentration of the Dirichlet prior on how often a careless respondent picks the first
option shown, the second, and so on. A small value expects them to stick to one position.
"""
_POSITIONS = 20


def guessing_chances(study: Study, people: People, evidence: Floats) -> Floats:
    """Return each person's chance of having guessed, with the share of guessers estimated by EM.

    `evidence` is the log Bayes factor of having preferences against choosing uniformly at random.
    Half of the guessers are expected to choose like that, and half to have a favourite position.
    """
    evidence = evidence - np.logaddexp(0, _habit_evidence(study, people)) + np.log(2)
    share = _USUAL_SHARE
    for _ in range(50):
        chances: Floats = expit(logit(share) - evidence)
        share = (chances.sum() + _USUAL_SHARE * _STRENGTH) / (len(chances) + _STRENGTH)
    return chances


def _habit_evidence(study: Study, people: People) -> Floats:
    """Return each person's log Bayes factor for choosing by an option's position in the list.

    The competing hypothesis is that they pick each position as often as all respondents do, or as
    chance would. So nobody is suspected if the data always lists the chosen alternative first.
    """
    rows = [
        (people.person[index], each.among.index(each.chosen), len(each.among))
        for index, each in enumerate(study.problem.statements)
        if isinstance(each, Choice)
        and each.chosen in each.among
        and len(each.among) <= _POSITIONS
        and each.chosen not in study.names.outside
    ]
    if not rows:
        return np.zeros(len(people))
    person, position, offered = np.array(rows).T
    counts = np.zeros((len(people), offered.max()))
    np.add.at(counts, (person, position), 1)
    total = _HABIT * offered.max()
    by_habit = (gammaln(counts + _HABIT) - gammaln(_HABIT)).sum(axis=1)
    by_habit -= gammaln(counts.sum(axis=1) + total) - gammaln(total)
    usual = np.maximum(counts.sum(axis=0)[position] / len(rows), 1 / offered)
    return np.asarray(by_habit - np.bincount(person, np.log(usual), len(people)))


def guessing_respondents(names: list[str], chances: Floats) -> Iterator[Notice]:
    """Warn of the respondents who more likely than not answered without regard to the options."""
    likeliest = np.argsort(-chances[: len(names)], kind="stable")
    if found := [names[index] for index in likeliest if chances[index] > 0.5]:
        yield Notice(
            code="respondents_random",
            respondents=found[:MOST_NAMED],
            message=f"The answers of {len(found):,} of the {len(names):,} respondents look like "
            f"guesses, or like always taking the same position: {listed(found, 5)}. Check whether "
            "they misread the questions, or leave them out.",
        )
