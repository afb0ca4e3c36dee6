"""Stores the distribution of preferences learned from a survey, as a *population document*.

It also validates such a document when a later request sends it back as a prior.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from utaserve.arrays import Floats
from utaserve.methods.bayes.model.directions import directions_of, has_second_curve
from utaserve.methods.bayes.model.grid import Grid
from utaserve.methods.bayes.model.link import FIRST_IN_BLOCKS, Block, Link
from utaserve.methods.bayes.model.prior import Prior, term_block
from utaserve.methods.bayes.respondents import first_format
from utaserve.problem.pairs import Pair, obstacles
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.problem.weights import weight_space
from utaserve.schema import population as stored
from utaserve.schema.context import Limits
from utaserve.schema.errors import Faults, InvalidInputError, Place, listed, quoted
from utaserve.schema.model import term_name
from utaserve.schema.problem import Criterion

_PLACE = ["options", "population"]
_DAMAGED = "Send the population just as the fit returned it."
_CHANGED = "Declare the criterion that way, or fit the survey again."
_DECIMALS = 6
_MOST_CONDITION, _LARGEST_PARAMETER = 1e6, 1000
"""A stored prior is refused if the square root of its covariance has a condition number above the
first limit, or if a mean or a standard deviation exceeds the second. No real fit comes near.
"""


def population_document(population: Prior, study: Study, respondents: int) -> stored.Population:
    """Build the document that stores a survey's prior for a new respondent."""
    link, categories, outside = population.link, study.categories, list(study.names.outside)
    links = [
        stored.Link(
            constant=block.constant.tolist(),
            exponent=block.exponent.repeat(len(block.line) // len(block.exponent), axis=0).tolist(),
            signed=_rounded(sparse.csr_array(block.signed).toarray()),
            line=block.line.tolist(),
            modes=_rounded(block.modes),
        )
        for block in link.blocks
    ]
    criteria = [
        stored.PopulationCriterion(
            id=grid.scale.id,
            direction=grid.scale.reading,
            levels=grid.scale.levels,
            link=own,
            grid=stored.Grid(
                domain=[grid.scale.low, grid.scale.high],
                ideal=grid.scale.ideal,
                nodes=grid.nodes.tolist(),
                line=grid.line.tolist(),
                chances=[float(f"{chance:.4g}") for chance in directions.chances],
            ),
        )
        for grid, directions, own in zip(link.grids, link.directions, links, strict=False)
    ]
    pairs = [
        stored.PopulationPair(
            criteria=p.ids, kind=p.kind, nodes=[n.tolist() for n in p.nodes], link=own
        )
        for p, own in zip(link.pairs, links[len(criteria) :], strict=False)
    ]
    # The document has no offsets of blanks, so they are integrated out of the distribution.
    mean, root = population.mean, population.root.matrix.toarray()
    if link.blanks:
        offsets = len(mean) - len(link.boundaries) - 1 - np.arange(len(link.blanks))
        mean, root = np.delete(mean, offsets), np.delete(root, offsets, axis=0)
        root = np.linalg.cholesky(root @ root.T)
    return stored.Population(
        format=3 if outside or pairs else 2,
        respondents=respondents,
        criteria=criteria,
        interactions=pairs or None,
        categories=categories or None,
        outside=outside or None,
        thresholds=links[-1] if categories else None,
        mean=mean.round(_DECIMALS).tolist(),
        root=[row[: i + 1] for i, row in enumerate(_rounded(root))],
    )


def open_population(
    document: stored.Population, study: Study, limits: Limits
) -> tuple[Study, Prior]:
    """Validate a prior stored from an earlier survey, and return the problem and that prior.

    The criteria of the returned problem have the ranges and directions that the survey had.
    """
    limits.enforce("coefficients", sum(len(c.link.line) for c in document.criteria), _PLACE)
    faults = Faults()
    for place, damage in _damage(document):
        faults.add([*_PLACE, *place], f"`options.population` {damage}. {_DAMAGED}")
    faults.raise_any()
    for place, difference in _differences(document, study):
        faults.add(place, difference)
    faults.raise_any()

    scales, grids, blocks = list(study.table.scales), [], []
    for entry in document.criteria:
        (j,), own = study.names.criteria[entry.id], _grid(entry)
        scales[j] = _moved(scales[j], entry)
        nodes, line = np.array([own.nodes, own.line])
        is_paired = any(entry.id in each.criteria for each in document.interactions or [])
        grids.append(Grid(j, scales[j], nodes, line, line, is_paired=is_paired))
        blocks.append(
            _block(entry, grids[-1]) if entry.grid else first_format.block_of(entry, grids[-1])
        )
    pairs = []
    for each in document.interactions or []:
        (j,), (k,) = (study.names.criteria[name] for name in each.criteria)
        first, second = map(np.array, each.nodes)
        pairs.append(Pair((j, k), (scales[j], scales[k]), (first, second), each.kind))
        exponent, constant, signed, line, modes = _matrices(each.link)
        usual = replace(term_block(pairs[-1], grids, 1), constant=constant, line=line)
        blocks.append(
            replace(usual, exponent=exponent[:: pairs[-1].cells], signed=signed, modes=modes)
        )
    # The problem may list the outside options in another order, or leave some out.
    known = document.outside or []
    picked = np.eye(len(known))[[known.index(name) for name in study.names.outside]]
    if len(picked):
        blocks.append(Block.of_offsets(len(picked)))
    if document.thresholds:
        blocks.append(Block.of_thresholds(*_matrices(document.thresholds)[:3]))
    mean, root = np.array(document.mean), np.zeros((len(document.mean),) * 2)
    root[np.tril_indices(len(mean))] = np.concatenate(document.root)
    sizes = np.linalg.svd(root, compute_uv=False)
    is_singular = sizes[-1] * _MOST_CONDITION <= max(sizes[0], 1)
    is_flat = not any(np.any(c.link.constant) or np.any(c.link.signed) for c in document.criteria)
    if is_singular or is_flat or max(sizes[0], *abs(mean)) > _LARGEST_PARAMETER:
        raise InvalidInputError.at(
            _PLACE, f"`options.population` holds impossible numbers. {_DAMAGED}"
        )
    if document.format == 1:
        mean, root = first_format.with_lapses(mean, root)
    if known:
        end = len(mean) - len(study.categories[1:])
        kept = block_diag(np.eye(end - len(known)), picked, np.eye(len(mean) - end))
        mean, root = kept @ mean, np.linalg.cholesky(kept @ root @ root.T @ kept.T).astype(float)
    weights = weight_space(study.judgments.on_weights, scales, study.epsilon).with_terms(len(pairs))
    study = replace(study.with_scales(scales, limits), weights=weights, pairs=pairs)
    for pair in pairs:
        for obstacle in obstacles(pair, [], study.problem, study.judgments):
            raise InvalidInputError.at(["interactions"], obstacle)
    return study, Prior.gaussian(Link(grids, blocks, len(picked), pairs), mean, root)


def _rounded(matrix: Floats) -> list[list[float]]:
    rows: list[list[float]] = (matrix.round(_DECIMALS) + 0.0).tolist()
    return rows


def _matrices(link: stored.Link) -> list[Floats]:
    return [
        np.array(each)
        for each in (link.exponent, link.constant, link.signed, link.line, link.modes)
    ]


def _grid(entry: stored.PopulationCriterion) -> stored.Grid:
    return entry.grid or first_format.grid_of(entry)


def _block(entry: stored.PopulationCriterion, grid: Grid) -> Block:
    exponent, constant, signed, line, modes = _matrices(entry.link)
    chances, options = np.array(_grid(entry).chances), directions_of(grid)
    is_labels, rises = entry.direction == "labels", len(grid.nodes) - 1
    expected = rises + 1 if is_labels else rises * (1 + has_second_curve(grid))
    if len(chances) != len(options.chances) or len(line) != expected:
        raise InvalidInputError.at(
            _PLACE,
            (
                f"`options.population` has damaged data for the criterion {quoted(entry.id)}. "
                f"{_DAMAGED}"
            ),
        )
    options = replace(options, chances=chances / chances.sum())
    return Block.of_criterion(
        exponent[:: rises + is_labels], constant, signed, line, modes, options
    )


def _damage(document: stored.Population) -> Iterator[tuple[Place, str]]:
    if len({entry.id for entry in document.criteria}) < len(document.criteria):
        yield ["criteria"], "has a criterion twice"
    for index, entry in enumerate(document.criteria):
        if document.format == 1 and not first_format.has_intact_splines(entry):
            yield ["criteria", index, "splines"], f"has damaged splines for {quoted(entry.id)}"
        elif document.format > 1 and not _has_intact_grid(entry):
            yield ["criteria", index, "grid"], f"has a damaged `grid` for {quoted(entry.id)}"
        elif not _is_intact(entry.link, len(entry.average or entry.link.line)):
            yield ["criteria", index, "link"], f"has a damaged `link` for {quoted(entry.id)}"
    for index, pair in enumerate(document.interactions or []):
        if document.format < 3 or not _is_intact_pair(pair, document):
            yield ["interactions", index], f"has a damaged interaction of {listed(pair.criteria)}"
    count, thresholds = len((document.categories or [])[1:]), document.thresholds
    if not (
        _is_intact(thresholds, count) and not any(thresholds.modes) if thresholds else count == 0
    ):
        yield ["thresholds"], "has thresholds that do not go with its categories"
    links = [entry.link for entry in document.criteria] + ([thresholds] if thresholds else [])
    links += [pair.link for pair in document.interactions or []]
    size = sum(len(link.exponent[0]) + len(link.modes[0]) for link in links)
    size += len(document.outside or []) + FIRST_IN_BLOCKS - (document.format == 1)
    if len(document.mean) != size:
        yield ["mean"], f"has {len(document.mean)} means for {size} parameters"
    if [len(row) for row in document.root] != list(range(1, size + 1)):
        yield ["root"], f"has a `root` that is not a triangle of {size} rows"


def _has_intact_grid(entry: stored.PopulationCriterion) -> bool:
    if (grid := entry.grid) is None or entry.average or entry.splines:
        return False
    (low, high), nodes = grid.domain, grid.nodes
    return (
        len(nodes) == len(grid.line)
        and all(a < b for a, b in pairwise(nodes))
        and grid.line == sorted(grid.line)
        and low <= nodes[0] < nodes[-1] <= high
        and grid.ideal in (None, *nodes[1:-1])
        and (
            entry.levels is None
            or (nodes, low, high) == (list(range(len(entry.levels))), 0, nodes[-1])
        )
    )


def _is_intact_pair(pair: stored.PopulationPair, document: stored.Population) -> bool:
    domains = {entry.id: entry.grid.domain for entry in document.criteria if entry.grid}
    cells = (len(pair.nodes[0]) - 1) * (len(pair.nodes[1]) - 1)
    others = [set(each.criteria) for each in document.interactions or []]
    return (
        _is_intact(pair.link, cells if pair.kind else 2 * cells)
        and others.count(set(pair.criteria)) == 1
        and all(
            nodes == sorted(set(nodes)) and [nodes[0], nodes[-1]] == domains.get(name)
            for name, nodes in zip(pair.criteria, pair.nodes, strict=True)
        )
    )


def _is_intact(link: stored.Link, size: int) -> bool:
    heights = {len(rows) for _, rows in link}
    widths = [{len(row) for row in rows} for rows in (link.exponent + link.signed, link.modes)]
    return heights == {size} and min(link.line) > 0 and all(len(each) == 1 for each in widths)


def _differences(document: stored.Population, study: Study) -> Iterator[tuple[Place, str]]:
    known = {entry.id: entry for entry in document.criteria}
    for j, (criterion, scale) in enumerate(
        zip(study.problem.criteria, study.table.scales, strict=True)
    ):
        name, entry = f"Criterion {quoted(scale.id)}", known.pop(scale.id, None)
        if entry is None and not scale.is_constant:
            yield (
                ["criteria", j],
                (f"{name} was not in the population's survey. Remove it, or fit again."),
            )
        elif entry and not _is_declared_as(criterion, entry):
            words = f" with {listed(entry.levels)}" if entry.levels else ""
            ideal = "" if _grid(entry).ideal is None else f" at {_grid(entry).ideal!r}"
            was = "levels" if entry.levels and entry.direction == "max" else entry.direction
            yield ["criteria", j], f"{name} was '{was}'{words}{ideal} in the survey. {_CHANGED}"
    if known:
        yield ["criteria"], f"Add the survey's criteria {listed(known)}, or fit again."
    if new := [name for name in study.names.outside if name not in (document.outside or [])]:
        message = f"The survey had no outside option {listed(new)}. Remove it, or fit again."
        yield ["alternatives"], message
    pairs = [(each.criteria, each.kind) for each in document.interactions or []]
    if study.problem.interactions != "auto" and pairs != [(p.ids, p.kind) for p in study.pairs]:
        had = listed([term_name(names) for names, _ in pairs]) if pairs else "none"
        message = f"The survey's interactions were {had}. Declare the same, or set them to 'auto'."
        yield ["interactions"], message
    if (document.categories or []) != study.categories:
        had = listed(document.categories) if document.categories else "none"
        yield ["categories"], f"The survey's categories were {had}. Use the same, or fit again."


def _is_declared_as(criterion: Criterion, entry: stored.PopulationCriterion) -> bool:
    """Tell whether the criterion has the same direction and levels as its stored survey `entry`.

    A numeric criterion that states no direction matches any.
    """
    grid, left_out = _grid(entry), "max" if criterion.levels else entry.direction
    direction = "labels" if criterion.labels else criterion.direction or left_out
    scale = Scale(entry.id, grid.domain[0], grid.domain[1], direction, None, None, "reject")
    scale = scale.read_as(direction, criterion.ideal if criterion.direction else grid.ideal)
    words = criterion.levels or criterion.labels
    return (scale.reading, scale.ideal, words) == (entry.direction, grid.ideal, entry.levels)


def _moved(scale: Scale, entry: stored.PopulationCriterion) -> Scale:
    """Return a criterion's scale with the range and direction that a stored survey gave it."""
    grid = _grid(entry)
    low, high = grid.domain
    median = None if scale.median is None else min(max(scale.median, low), high)
    is_binary = scale.is_binary and (low, high) == (scale.low, scale.high)
    moved = replace(scale, low=low, high=high, median=median, is_binary=is_binary, bulk=None)
    return moved.read_as(entry.direction, grid.ideal)
