"""Infers from the posterior draws whether more, less or a middle amount of a criterion is best."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.grid import Grid
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.methods.bayes.results.models import Models
from utaserve.problem.scale import Scale, rounded_ideal
from utaserve.problem.study import Study
from utaserve.schema.errors import edit_request, listed, quoted
from utaserve.schema.results import Notice


@dataclass(frozen=True)
class DirectionFindings:
    """The thresholds for classifying a direction, and for warning about it."""

    slight: float = 0.1
    """A peaked curve counts as monotone if its rise or fall is under this share of its weight."""
    matters: float = 0.15
    """A posterior draw contradicts a stated direction, such as "more is better", if its curve goes
    the other way by more than this share of an average criterion's weight.
    """
    doubtful: float = 0.5
    """A criterion's stated direction, such as "more is better", gets a warning if at least this
    share of the posterior draws contradict it.
    """
    shared: float = 0.25
    """The least share of one person's posterior draws that must contradict a stated direction, such
    as "more is better", for a warning about the most suspect criterion. Those draws must also be at
    least as many as the draws that contradict no criterion's direction.
    """
    opposed: float = 0.75
    """A respondent counts as opposed to a stated direction, such as "more is better", if at least
    this share of their posterior draws contradict it.
    """
    doubtful_in_group: float = 0.25
    """In a survey, a criterion's stated direction, such as "more is better", gets a warning if the
    answers of at least this share of the respondents clearly contradict it.
    """
    far_off: float = 0.1
    """The threshold for a stronger warning when a stated direction, such as "more is better", seems
    wrong. It is the mean amount of value by which the learned curve goes the opposite way.
    """
    uncertain: float = 0.7
    """A warning is given if the fit learned whether a criterion's curve rises, falls or peaks, and
    its answer has a posterior probability below this.
    """
    worth_checking: float = 0.1
    """A warning is given if the fit learned that more (or less) of a criterion is better, but the
    opposite has at least this probability and would make another alternative win.
    """


FINDINGS = DirectionFindings()
KINDS: tuple[Literal["max"], Literal["min"], Literal["peak"]] = ("max", "min", "peak")

_MAX, _MIN, _PEAK = range(3)


def kinds_of(grid: Grid, heights: Reals) -> Integers:
    """Classify each curve as rising, falling or peaked, as an index into `KINDS`.

    The last axis of `heights` holds a curve's values at the grid's nodes.
    """
    top = heights.max(axis=-1)
    climb, fall = top - heights[..., 0], top - heights[..., -1]
    is_peak = (np.minimum(climb, fall) > FINDINGS.slight * np.ptp(heights, axis=-1)) & (
        not grid.scale.levels
    )
    return np.where(is_peak, _PEAK, np.where(fall > climb, _MIN, _MAX))


def best_nodes(grid: Grid, heights: Reals) -> Integers:
    """Return for each person the index of the best node of their fitted marginal.

    `heights` is indexed by the person, the draw and the node. A stated direction is obeyed.
    Otherwise the likeliest direction is taken, with the median ideal if that is a peak.
    """
    scale, last = grid.scale, len(grid.nodes) - 1
    if not scale.is_open:
        return np.full(len(heights), grid.nodes.searchsorted(scale.best).clip(0, last))
    kinds = kinds_of(grid, heights)
    counts = np.stack([(kinds == kind).sum(axis=1) for kind in range(3)], axis=1)
    tops = np.sort(np.where(kinds == _PEAK, heights.argmax(axis=2), last), axis=1)
    ideal = tops[np.arange(len(tops)), counts[:, _PEAK] // 2]
    return np.asarray(np.choose(counts.argmax(axis=1), [last, 0, ideal]))


def scale_with_top(grid: Grid, node: int) -> Scale:
    """Return a criterion's scale set to rise, fall or peak, so that it is best at `node`."""
    if not grid.scale.is_open:
        return grid.scale
    if node in (0, len(grid.nodes) - 1):
        return grid.scale.read_as("max" if node else "min")
    return grid.scale.read_as("peak", float(grid.nodes[node]))


def obedient(heights: Reals, tops: Integers) -> Floats:
    """Return each person's mean curve, forced to rise up to its best node and then fall.

    `tops` holds those nodes. Parts that slope the wrong way are flattened in each draw first.
    """
    signs = np.where(np.arange(heights.shape[2] - 1) < tops[:, None], 1, -1).astype(heights.dtype)
    rises = (np.diff(heights, axis=2) * signs[:, None]).clip(0).mean(axis=1, dtype=float)
    # A marginal with no height at all could not be given a weight that a statement asks for.
    return np.pad((signs * (rises + 1e-9)).cumsum(axis=1), [(0, 0), (1, 0)])


def direction_chances(link: Link, unknowns: Reals) -> dict[str, dict[str, float]]:
    """Return the probability of `max`, `min` and `peak` for each criterion of unknown direction.

    Each row of `unknowns` is one posterior draw.
    """
    return {
        grid.scale.id: dict(
            zip(
                KINDS,
                (
                    np.bincount(kinds_of(grid, unknowns[:, span]), minlength=3) / len(unknowns)
                ).tolist(),
                strict=True,
            )
        )
        for grid, span in zip(link.grids, link.spans, strict=False)
        if grid.scale.is_open
    }


def doubted_directions(
    link: Link, unknowns: Reals, people: int = 1, *, in_chances: bool = False
) -> Iterator[Notice]:
    """Warn of each stated direction, such as "more is better", that the posterior contradicts.

    Each row of `unknowns` is one normalised draw. Each of the `people` has equally many consecutive
    rows. `in_chances` says that the response's chances and intervals come from these same draws.
    """
    is_group, falls = people > 1, {}
    for index, (grid, span) in enumerate(zip(link.grids, link.spans, strict=False)):
        is_learned = grid.scale.is_open and (is_group or not grid.scale.levels)
        if not (grid.scale.reading == "labels" or is_learned or grid.is_paired):
            falls[index] = _falls(grid, unknowns[:, span])
    contradicts = {j: fall > FINDINGS.matters / len(link.grids) for j, fall in falls.items()}
    least = FINDINGS.doubtful
    if contradicts and not is_group:
        # Correlated criteria can share the blame, so that none of them reaches `doubtful`.
        each = np.array(list(contradicts.values()))
        if (likeliest := each.mean(axis=1).max()) >= max(FINDINGS.shared, (~each.any(0)).mean()):
            least = min(least, likeliest)
    for j, is_against in contradicts.items():
        opposed = np.mean(is_against.reshape(people, -1).mean(axis=1) >= FINDINGS.opposed)
        if is_against.mean() >= least or opposed >= FINDINGS.doubtful_in_group:
            better, fall = unknowns[is_against, link.spans[j]].mean(axis=0), float(falls[j].mean())
            yield _doubt(link.grids[j], better, fall, is_group=is_group, in_chances=in_chances)


def _falls(grid: Grid, heights: Reals) -> Reals:
    """Measure how much each sampled value curve violates the criterion's direction.

    The result is the curve's largest drop over a stretch on which it should improve.
    """
    top = best_nodes(grid, heights[None])[0]
    climbs = heights[:, : top + 1], heights[:, top:][:, ::-1]
    return np.asarray(
        np.maximum(*((np.maximum.accumulate(each, axis=1) - each).max(axis=1) for each in climbs))
    )


def _doubt(grid: Grid, better: Reals, fall: float, *, is_group: bool, in_chances: bool) -> Notice:
    stated, name = grid.scale, quoted(grid.scale.id)
    suggested: Any = KINDS[kinds_of(grid, better)]
    if stated.levels:
        order = listed([stated.levels[i] for i in better.argsort(kind="stable")])
        suggested = "labels"
        finding = f"the levels of {name} run from worst to best as {order}"
        assumed = "the order that you gave"
        remedy = "list the `levels` that way, or send them as `labels` to have their order learned"
    else:
        suggested = "peak" if suggested == stated.reading else suggested
        ideal = float(grid.nodes[better.argmax()]) if suggested == "peak" else None
        finding = f"{in_words(stated.read_as(suggested, ideal))} on {name}"
        assumed, remedy = f"that {in_words(stated)}", f"set its `direction` to '{suggested}'"
        if stated.ideal is not None:
            remedy += " and remove its `ideal`"
        elif suggested == "peak":
            remedy += " and give its `ideal` if you know the best performance"
        remedy += ", or leave the direction out so that people may differ" * is_group
    whose = "The statements of many respondents" if is_group else "The statements"
    how, effect = "much more", "so both may be far off"
    if fall < FINDINGS.far_off:
        how, effect = "more", f"which moves values by about {fall:.1g}, so close ranks may be wrong"
    cause = (
        f"{whose} make {how} sense if {finding}. The model and its ranking still assume "
        f"{assumed}, {effect}."
    )
    cause += " Any chances and intervals allow for this doubt." * in_chances
    edit = edit_request("If the statements are right", remedy)
    return Notice.of("direction_doubtful", cause, edit, criterion=stated.id, suggested=suggested)


def uncertain_directions(
    study: Study, draws: Models, scales: list[Scale], winner: int | None = None
) -> Iterator[Notice]:
    """Warn of each learned direction that is in doubt, and say if the winner depends on it.

    `scales` holds the directions that the response reports, and `winner` its best alternative.
    """
    columns, ids = study.table.real.columns, study.table.ids
    for j, grid in draws.grids.items():
        if not grid.scale.is_open:
            continue
        kinds, taken = kinds_of(grid, draws.heights[j]), KINDS.index(scales[j].reading)
        chances = np.bincount(kinds, minlength=3) / len(kinds)
        other = int(np.where(np.arange(3) == taken, -1, chances * [1, 1, 0.5]).argmax())
        consequence = ""
        if min(chances[other], chances[taken]) >= FINDINGS.worth_checking and other != _PEAK:
            first, second = (
                draws[kinds == k].mean_values(columns).argmax() for k in (taken, other)
            )
            if second != (first if winner is None else winner):
                opposite = in_words(grid.scale.read_as(KINDS[other]))
                instead = "" if winner is None else f" instead of {quoted(ids[winner])}"
                consequence = f" If {opposite}, {quoted(ids[second])} wins{instead}."
        if consequence or chances[taken] < FINDINGS.uncertain:
            cause = (
                f"The statements do not settle the direction of {quoted(grid.scale.id)}. This "
                f"answer assumes that {in_words(scales[j])}, which has a chance of "
                f"{chances[taken]:.0%}.{consequence}"
            )
            remedy = edit_request("To settle it", "state the direction, or add statements")
            yield Notice.of("direction_uncertain", cause, remedy, criterion=grid.scale.id)


def in_words(scale: Scale) -> str:
    """Describe in words which performances of a criterion are best, such as "less is better"."""
    if scale.levels:
        return f"{quoted(scale.levels[int(scale.best)])} is best"
    if scale.ideal is None:
        return "less is better" if scale.falling else "more is better"
    return f"about {rounded_ideal(scale.ideal, scale.low, scale.high):.15g} is best"
