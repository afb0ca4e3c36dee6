"""A file that `/v1/export` wrote holds a whole problem, so nothing in it has to be guessed."""

from utaserve.formats.draft import answer, ordered_criterion
from utaserve.formats.messages import Notes, parameter_error
from utaserve.formats.parameters import Parameters
from utaserve.schema.context import Limits
from utaserve.schema.errors import quoted
from utaserve.schema.files import ColumnReading, Imported, ImportOptions
from utaserve.schema.problem import Criterion, Problem

_DIRECTIONS = {"min", "max", "peak", "auto"}


def reshaping_parameters(options: ImportOptions) -> list[str]:
    """Those that ask for another table than the one that was exported."""
    return sorted(set(options.model_dump(exclude_defaults=True)) - _DIRECTIONS - {"lenient"})


def from_export(problem: Problem, options: ImportOptions, limits: Limits, notes: Notes) -> Imported:
    for name in ("criteria", "alternatives", "statements"):
        limits.enforce(name, len(getattr(problem, name)), ["files"])
    parameters = Parameters(options, [criterion.id for criterion in problem.criteria], [])
    criteria = [_directed(c, position, parameters) for position, c in enumerate(problem.criteria)]
    columns = [
        ColumnReading(name=c.id, role="criterion", values=c.levels or c.labels) for c in criteria
    ]
    return answer(problem.model_copy(update={"criteria": criteria}), columns, notes)


def _directed(criterion: Criterion, position: int, parameters: Parameters) -> Criterion:
    asked = parameters.directions.get(position)
    if criterion.levels or criterion.labels:
        if not asked:
            return criterion
        if criterion.direction == "auto" and criterion.levels and asked != "peak":
            ordered = ordered_criterion(criterion.id, [], criterion.levels, asked)
            return criterion.model_copy(
                update={"levels": ordered.levels, "direction": ordered.direction}
            )
        cause = (
            f"{quoted(criterion.id)} holds words, so it has no direction. Remove it from `{asked}`."
        )
        raise parameter_error(asked, cause, column=criterion.id)
    direction = parameters.direction(position, criterion.direction)
    fields = criterion.model_dump(exclude_unset=True, by_alias=True)
    if direction != criterion.direction:
        fields.pop("ideal", None)
        fields["direction"] = direction
    if position in parameters.ideals:
        fields["ideal"] = parameters.ideals[position]
    return Criterion.model_validate(fields)
