"""The population document: written from a panel, and checked when it comes back."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.hierarchical.basis import MarginalBasis, ModelBasis
from utaserve.methods.hierarchical.link import Block, Link
from utaserve.methods.hierarchical.population import Gaussian
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.problem.weights import weight_space
from utaserve.schema import population as stored
from utaserve.schema.context import Limits
from utaserve.schema.errors import Faults, InvalidInputError, Place, listed, quoted
from utaserve.schema.problem import Criterion
from utaserve.splines.basis import unknown_count
from utaserve.splines.branch import Branch

_PLACE = ["options", "population"]
_DAMAGED = "Send the population just as the fit returned it."
_CHANGED = "Declare it as it was then, or fit the panel again."
_DECIMALS = 6
_MOST_CONDITION, _LARGEST_PARAMETER = 1e6, 1000
"""Far beyond any fit: of the root, and of a mean or a standard deviation."""


def population_document(link: Link, population: Gaussian, respondents: int) -> stored.Population:
    basis = link.basis
    links = [
        stored.Link(
            constant=block.constant.tolist(),
            exponent=block.exponent.tolist(),
            signed=block.signed.tolist(),
            line=block.line.tolist(),
            modes=_rounded(block.modes),
        )
        for block in link.blocks
    ]
    criteria = [
        stored.PopulationCriterion(
            id=marginal.scale.id,
            direction=marginal.scale.reading,
            levels=marginal.scale.levels,
            splines=[
                stored.Spline(
                    breaks=b.breaks.tolist(), degree=b.basis.degree, continuity=b.basis.continuity
                )
                for b in marginal.branches
            ],
            link=own,
            average=basis.average[span].round(_DECIMALS).tolist(),
        )
        for (marginal, span), own in zip(basis.parts, links, strict=False)
    ]
    root = _rounded(np.asarray(np.linalg.cholesky(population.covariance), float))
    return stored.Population(
        format=1,
        respondents=respondents,
        criteria=criteria,
        categories=basis.categories or None,
        thresholds=links[-1] if basis.categories else None,
        mean=population.mean.round(_DECIMALS).tolist(),
        root=[row[: index + 1] for index, row in enumerate(root)],
    )


def open_population(
    document: stored.Population, study: Study, limits: Limits
) -> tuple[Study, Link, Gaussian]:
    """The study comes back on the population's domains."""
    limits.enforce("coefficients", sum(len(c.average) for c in document.criteria), _PLACE)
    faults = Faults()
    for place, damage in _damage(document):
        faults.add([*_PLACE, *place], f"The population {damage}. {_DAMAGED}")
    faults.raise_any()
    for place, difference in _differences(document, study):
        faults.add(place, difference)
    faults.raise_any()

    known, scales = {entry.id: entry for entry in document.criteria}, list(study.table.scales)
    at = {scale.id: j for j, scale in enumerate(scales)}
    marginals = [_marginal(known[name], at[name], study) for name in known]
    for marginal in marginals:
        scales[marginal.criterion] = marginal.scale
    average = np.concatenate([entry.average for entry in document.criteria])
    blocks = [
        Block(*map(np.array, (e.constant, e.exponent, e.signed, e.line, e.modes)))
        for e in _links(document)
    ]
    link = Link(ModelBasis(scales, marginals, study.categories, average), blocks)
    weights = weight_space(study.judgments.on_weights, scales, study.epsilon)
    study = replace(study.with_scales(scales, limits), weights=weights)
    return study, link, _gaussian(document, link)


def _rounded(matrix: Floats) -> list[list[float]]:
    rows: list[list[float]] = (matrix.round(_DECIMALS) + 0.0).tolist()
    return rows


def _links(document: stored.Population) -> list[stored.Link]:
    thresholds = [document.thresholds] if document.thresholds else []
    return [entry.link for entry in document.criteria] + thresholds


def _damage(document: stored.Population) -> Iterator[tuple[Place, str]]:
    if len({entry.id for entry in document.criteria}) < len(document.criteria):
        yield ["criteria"], "has a criterion twice"
    for index, entry in enumerate(document.criteria):
        size = sum(unknown_count(len(s.breaks) - 1, s.degree, s.continuity) for s in entry.splines)
        if not _are_intact(entry):
            yield ["criteria", index, "splines"], f"has damaged splines for {quoted(entry.id)}"
        elif len(entry.average) != size or not _is_intact(entry.link, size):
            yield ["criteria", index, "link"], f"has a damaged link for {quoted(entry.id)}"
    count, thresholds = len((document.categories or [])[1:]), document.thresholds
    if not (_is_intact(thresholds, count) if thresholds else count == 0):
        yield ["thresholds"], "has thresholds that do not go with its categories"
    size = 1 + sum(len(link.exponent[0]) + len(link.modes[0]) for link in _links(document))
    if len(document.mean) != size:
        yield ["mean"], f"has {len(document.mean)} means for {size} parameters"
    if [len(row) for row in document.root] != list(range(1, size + 1)):
        yield ["root"], f"has a root that is no triangle of {size} rows"


def _are_intact(entry: stored.PopulationCriterion) -> bool:
    first, *others = entry.splines
    if entry.levels is not None:
        return not others and (first.breaks, first.degree, first.continuity) == (
            list(range(len(entry.levels))),
            1,
            0,
        )
    return all(
        spline.continuity < spline.degree and all(a < b for a, b in pairwise(spline.breaks))
        for spline in entry.splines
    ) and all(entry.direction == "peak" and o.breaks[0] == first.breaks[-1] for o in others)


def _is_intact(link: stored.Link, size: int) -> bool:
    heights = {len(rows) for _, rows in link}
    widths = [{len(row) for row in rows} for rows in (link.exponent + link.signed, link.modes)]
    return heights == {size} and min(link.line) > 0 and all(len(each) == 1 for each in widths)


def _differences(document: stored.Population, study: Study) -> Iterator[tuple[Place, str]]:
    known = {entry.id: entry for entry in document.criteria}
    declared = zip(study.problem.criteria, study.table.scales, strict=True)
    for j, (criterion, scale) in enumerate(declared):
        name, entry = f"Criterion {quoted(scale.id)}", known.pop(scale.id, None)
        if entry is None and not scale.is_constant:
            yield ["criteria", j], f"{name} is new to the population. Remove it, or fit again."
        elif entry and not _is_declared_as(criterion, entry):
            words = f" with {listed(entry.levels)}" if entry.levels else ""
            ideal = f" at {entry.splines[1].breaks[0]!r}" if entry.splines[1:] else ""
            was = "levels" if entry.levels and entry.direction == "max" else entry.direction
            yield ["criteria", j], f"{name} was '{was}'{words}{ideal} in the panel. {_CHANGED}"
    if known:
        yield ["criteria"], f"The population also has {listed(known)}. Add it, or fit again."
    if (document.categories or []) != study.categories:
        had = listed(document.categories) if document.categories else "none"
        yield ["categories"], f"The panel's categories were {had}. Use the same, or fit again."


def _is_declared_as(criterion: Criterion, entry: stored.PopulationCriterion) -> bool:
    reading = "labels" if criterion.labels else criterion.direction or "max"
    if not (criterion.direction or criterion.levels or criterion.labels):
        reading = entry.direction  # A direction that is left out is the one that the panel had.
    scale = _scale(Scale(entry.id, 0, 1, reading, None, None, "reject"), entry, criterion.ideal)
    ideal = entry.splines[1].breaks[0] if entry.splines[1:] else None
    words = criterion.levels or criterion.labels
    return (scale.reading, scale.ideal, words) == (entry.direction, ideal, entry.levels)


def _scale(scale: Scale, entry: stored.PopulationCriterion, ideal: float | None) -> Scale:
    low, high = entry.splines[0].breaks[0], entry.splines[-1].breaks[-1]
    median = None if scale.median is None else min(max(scale.median, low), high)
    is_binary = scale.is_binary and (low, high) == (scale.low, scale.high)
    moved = replace(scale, low=low, high=high, median=median, is_binary=is_binary, bulk=None)
    return moved.read_as(scale.reading, ideal)


def _marginal(entry: stored.PopulationCriterion, j: int, study: Study) -> MarginalBasis:
    criterion = study.problem.criteria[j]
    reading = "peak" if criterion.ideal is not None else entry.direction
    branches = tuple(
        Branch.on(np.array(s.breaks), False, s.degree, s.continuity, criterion.shape or [], False)
        for s in entry.splines
    )
    scale = _scale(study.table.scales[j].read_as(reading), entry, criterion.ideal)
    return MarginalBasis(j, scale, branches)


def _gaussian(document: stored.Population, link: Link) -> Gaussian:
    mean, root = np.array(document.mean), np.zeros((link.size, link.size))
    root[np.tril_indices(link.size)] = np.concatenate(document.root)
    sizes = np.linalg.svd(root, compute_uv=False)
    is_singular = sizes[-1] * _MOST_CONDITION <= max(sizes[0], 1)
    weights = link.basis.weights(link.at(mean + root.T).unknowns)
    if is_singular or max(sizes[0], *abs(mean)) > _LARGEST_PARAMETER or not weights.any():
        raise InvalidInputError.at(_PLACE, f"The population has impossible numbers. {_DAMAGED}")
    inverse = np.linalg.inv(root)
    return Gaussian(mean, inverse.T @ inverse)
