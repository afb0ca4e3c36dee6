"""The import settings for a batch, which is a table of new alternatives for a stored model."""

from collections.abc import Iterable

from pydantic import Field

from utaserve.schema.files import ImportOptions
from utaserve.schema.model import Model
from utaserve.schema.problem import Missing


class BatchOptions(ImportOptions):
    """The import's parameters for a table that a stored model is to score."""

    blank_rules: dict[str, Missing] = Field(exclude=True)
    """The model's rule for blanks, by the id of each of its criteria."""


def blank_rules(options: ImportOptions) -> dict[str, Missing]:
    """Return how the stored model values each criterion's blank cells, or {} with no model."""
    return options.blank_rules if isinstance(options, BatchOptions) else {}


def batch_options(model: Model, given: ImportOptions) -> BatchOptions:
    """Return import parameters that read a table's columns as the criteria of a stored model.

    The table may have a single row, so nothing about a column is guessed from its cells. Blanks and
    codes such as 999 are left for the model to handle, and any ranks or categories are left out.
    """
    worded = [(c.id, [each.level for each in c.levels]) for c in model.criteria if c.levels]
    defaults = {
        "columns": [criterion.id for criterion in model.criteria],
        "levels": [f"{name}:{quoted_list(words)}" for name, words in worded],
        "missing": "learn",
        "missing_codes": "",
        "rank": "",
        "category": "",
        "blank_rules": {criterion.id: criterion.missing for criterion in model.criteria},
    }
    return BatchOptions.model_validate(defaults | given.model_dump(exclude_defaults=True))


def quoted_list(words: Iterable[object]) -> str:
    """Join words into one comma-separated parameter, with quotes so that they may hold commas."""
    return ",".join('"' + str(word).replace('"', '""') + '"' for word in words)
