"""The sampling weights and the traits that a problem gives for its respondents."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Mask
from utaserve.problem.table import index_names
from utaserve.schema.errors import Faults, Place, did_you_mean, listed, quoted
from utaserve.schema.options import TraitValue
from utaserve.schema.problem import Problem
from utaserve.schema.results import MOST_NAMED, Notice

_MOST_CODES = 8
"""A numeric trait with at most this many distinct values is read as codes of unordered groups."""
_MOST_EFFECTS = 60
"""The most regression coefficients for respondents' traits, such as age or region. A numeric trait
takes one, and any other takes one for each of its values.
"""
_EFFECT_SCALE = 0.6
"""The prior standard deviation of a trait's effect, relative to that of the population's mean."""


@dataclass(frozen=True, eq=False)
class Traits:
    """What is known about each person apart from their statements."""

    weights: Floats
    """Each person's sampling weight."""
    values: dict[str, list[TraitValue | None]]
    """For each trait, each person's value, or None where it is not given."""

    @classmethod
    def of(cls, problem: Problem, names: list[str | None]) -> "Traits":
        """Look these people up in `problem.respondents`. Anyone not listed has the mean weight."""
        faults, entries = Faults(), problem.respondents or []
        ids = [entry.id for entry in entries]
        at = index_names(ids, "Respondent", lambda i: ["respondents", i, "id"], faults)
        own = [entries[at[name]] if name in at else None for name in names]
        stated = [entry.weight for entry in own if entry]
        usual = float(np.mean(stated)) if stated else 1.0
        weights = np.array([entry.weight if entry else usual for entry in own])
        if not weights.any():
            faults.add(["respondents"], "Every respondent has the weight 0. Raise at least one.")
        rows = [entry.traits if entry else {} for entry in own]
        keys = dict.fromkeys(key for row in rows for key in row)
        traits = cls(weights, {key: [row.get(key) for row in rows] for key in keys})
        sizes = {key: len(traits.groups(key)) or 1 for key in keys}
        if sum(sizes.values()) > _MOST_EFFECTS:
            largest = max(sizes, key=sizes.__getitem__)
            faults.add(
                ["respondents"],
                f"The traits have {sum(sizes.values()):,} values in all, and the limit is "
                f"{_MOST_EFFECTS}. {quoted(largest)} has {sizes[largest]:,}. Merge its rare "
                "values, or leave some traits out.",
            )
        faults.raise_any()
        return traits

    def groups(self, trait: str) -> list[str]:
        """Return the distinct values of a trait as text, or none if the trait is a quantity."""
        given = [value for value in self.values[trait] if value is not None]
        groups = list(dict.fromkeys(map(_as_text, given)))
        is_numeric = all(isinstance(value, float) for value in given)
        return [] if is_numeric and len(groups) > _MOST_CODES else groups

    def having(self, trait: str, wanted: list[TraitValue] | list[str]) -> Mask:
        """Tell for each person whether their trait has one of the wanted values."""
        texts = set(map(_as_text, wanted))
        return np.array([v is not None and _as_text(v) in texts for v in self.values[trait]])

    def matching(
        self, where: dict[str, TraitValue | list[TraitValue]], place: Place, faults: Faults
    ) -> Mask:
        """Tell for each person whether they have all these traits. Report it if nobody has."""
        is_match = self.weights > 0
        for trait, wanted in where.items():
            if trait not in self.values:
                hint = did_you_mean(trait, self.values)
                message = f"No respondent has the trait {quoted(trait)}.{hint} Correct its name, "
                faults.add([*place, trait], message + "or give it in the problem's `respondents`.")
                continue
            has_it = self.having(trait, wanted if isinstance(wanted, list) else [wanted])
            if is_match.any() and not (is_match & has_it).any():
                known = dict.fromkeys(_as_text(v) for v in self.values[trait] if v is not None)
                faults.add(
                    [*place, trait],
                    "No respondent has these traits. Choose other values. The values of "
                    f"{quoted(trait)} are {listed(known)}.",
                )
            is_match &= has_it
        return is_match

    @property
    def numeric(self) -> Floats:
        """Return the traits as centred rows of numbers, with a column for each person.

        A group gives a row of indicators. A quantity is divided by two standard deviations, which
        puts it on the same scale (Gelman, Statistics in Medicine, 2008). A missing value gives 0.
        """
        rows = []
        for trait, values in self.values.items():
            is_given = np.array([value is not None for value in values])
            own = [self.having(trait, [group]).astype(float) for group in self.groups(trait)]
            if not own and is_given.any():
                numbers = np.array(values, float)
                own = [np.nan_to_num(numbers / (2 * np.nanstd(numbers)))]
            rows += [is_given * (row - row[is_given].mean()) for row in own]
        return np.reshape(_EFFECT_SCALE * np.array(rows, float), (len(rows), len(self.weights)))


def unlisted_respondents(problem: Problem, names: list[str]) -> Iterator[Notice]:
    """Warn of respondents who made statements but are missing from a list of `respondents`."""
    ids = {entry.id for entry in problem.respondents or []}
    if ids and (unlisted := [name for name in names if name not in ids]):
        yield Notice(
            code="respondents_unlisted",
            respondents=unlisted[:MOST_NAMED],
            message=f"The list of respondents has no entry for {listed(unlisted, 5)}, so they "
            "have no traits and an average weight."
            f"{did_you_mean(unlisted[0], ids - set(names))} Add them, or correct their ids.",
        )


def _as_text(value: TraitValue) -> str:
    """Write a trait's value as text, so that 2, 2.0 and "2" are the same value."""
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.15g}"
