"""Works out who made each statement, and which of those people the result describes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.arrays import Integers
from utaserve.methods.bayes.respondents.traits import Traits, unlisted_respondents
from utaserve.problem.statements.conditions import NOBODY
from utaserve.problem.study import Study
from utaserve.schema.errors import did_you_mean, listed, quoted
from utaserve.schema.results import MOST_NAMED, Notice


@dataclass(frozen=True, eq=False)
class People:
    """The people in a problem, and which of them made each statement.

    The named respondents come first, in order of first mention. One more person may follow:
    `options.respondent` if that name is new, or else the author of the judgments that name nobody.
    A problem with no names at all has just that one person.
    """

    names: list[str]
    person: Integers
    """The person who made each statement."""
    judgments: Integers
    """The number of judgments that each person made."""
    unnamed: Integers
    """The indexes of the judgments that name no respondent."""
    subjects: Integers
    """The indexes of the people whom the result describes: `options.respondent`, or everyone."""
    traits: Traits

    @classmethod
    def of(cls, study: Study) -> "People":
        """Work out which respondent made each statement."""
        said, name = study.judgments, study.problem.options.respondent
        counted = np.array([each.statement for each in said.cardinalities], np.intp)
        judged = np.union1d(
            said.conditions.statement, np.append(counted, said.personal_weights.statement)
        )
        unnamed = judged[said.respondent[judged] == NOBODY]
        default = [*said.respondents, name].index(name)
        is_needed = name is not None or not said.respondents or len(unnamed) > 0
        count = max(len(said.respondents), (default + 1) * is_needed)
        person = np.where(said.respondent == NOBODY, min(default, count - 1), said.respondent)
        subjects = np.arange(count) if name is None else np.array([default])
        return cls(
            said.respondents,
            person,
            np.bincount(person[judged], minlength=count),
            unnamed,
            subjects,
            Traits.of(study.problem, [*said.respondents, name][:count]),
        )

    @cached_property
    def index(self) -> dict[str | None, int]:
        """Return the index of each respondent who made a statement, by their name."""
        return {name: person for person, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.judgments)

    @property
    def members(self) -> Integers:
        """Return the indexes of all people, except a new person who has made no statement yet."""
        return np.flatnonzero((np.arange(len(self)) < len(self.names)) | (self.judgments > 0))

    def notices(self, study: Study) -> Iterator[Notice]:
        """Warn of judgments without a name, and of names that may be misspelt."""
        options = study.problem.options
        yield from unlisted_respondents(study.problem, self.names)
        if self.names and len(self.unnamed) and len(self) > 1:
            whose = (
                "one further respondent"
                if options.respondent is None
                else quoted(options.respondent)
            )
            yield Notice(
                code="respondent_missing",
                statements=self.unnamed[:MOST_NAMED].tolist(),
                message=f"{len(self.unnamed):,} of the judgments name no respondent, and the "
                f"first of them is statement {self.unnamed[0]}. They count as the judgments of "
                f"{whose}. Name who gave them.",
            )
        spellings: dict[str, list[str]] = {}
        for name in self.names:
            spellings.setdefault(name.strip().casefold(), []).append(name)
        if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
            yield Notice(
                code="respondents_alike",
                respondents=alike[:MOST_NAMED],
                message=f"The respondents {listed(alike, 6)} count as different people, though "
                "their names differ only in letter case or spaces. Spell each person's name in "
                "one way.",
            )
        known = {*self.names, None, *[options.respondent] * bool(len(self.unnamed))}
        asked = [options.respondent, *(offer.respondent for offer in options.predict or [])]
        if self.names and (
            new := [str(name) for name in dict.fromkeys(asked) if name not in known]
        ):
            yield Notice(
                code="respondent_new",
                respondents=new[:MOST_NAMED],
                message=f"No statement is from {listed(new, 5)}, so the answer is for a new person "
                f"who may be like any of the others.{did_you_mean(new[0], self.names)}",
            )
