"""The steps of `/v1/sensitivity`."""

from utaserve.analysis.fitted import Fitted
from utaserve.analysis.sensitivity.information import estimate_gains
from utaserve.analysis.sensitivity.statements import decisive_statements, sampling_margins
from utaserve.analysis.sensitivity.weights import weight_ranges
from utaserve.model.ranks import TIE
from utaserve.schema.context import Context
from utaserve.schema.errors import listed, quoted
from utaserve.schema.problem import Problem
from utaserve.schema.results import MOST_NAMED, Notice
from utaserve.schema.sensitivity import Sensitivity


def sensitivity(problem: Problem, context: Context) -> Sensitivity:
    """Fit the problem, and find out which changes would make another alternative win."""
    return sensitivity_of(Fitted.of(problem, context.part(0, 0.3)), context.part(0.3, 1))


def sensitivity_of(fitted: Fitted, context: Context) -> Sensitivity:
    """Find out which changes to a fitted problem would make another alternative win."""
    ids, values, margins = fitted.table.ids, fitted.values, sampling_margins(fitted)
    decisive, unchecked = decisive_statements(fitted, margins, context)
    warnings, leader = list(fitted.answer.warnings), ids[fitted.leader]
    is_level = values[fitted.leader] - values + TIE < margins
    if rivals := [ids[i] for i in (-values).argsort().tolist() if is_level[i]]:
        warnings.append(
            Notice(
                code="too_close_to_call",
                alternatives=[leader, *rivals][:MOST_NAMED],
                message=f"The lead in value of {quoted(leader)} over {listed(rivals, 5)} is "
                "smaller than the calculation's margin of error, so almost any further statement "
                "could reverse it. Comparing them directly would settle it.",
            )
        )

    return Sensitivity(
        leader=leader,
        weights=weight_ranges(fitted),
        statements=decisive,
        estimates=estimate_gains(fitted),
        model=fitted.answer.model,
        excluded=fitted.answer.excluded,
        warnings=warnings + unchecked,
    )
