"""The Laplace approximation, for one person with too many statements to sample quickly.

With many statements the posterior is close to a normal distribution around its mode. The mode is
found by the Gauss-Newton method. Setting the noise and the prior's scales to the joint mode would
overfit, so they maximise the marginal likelihood instead. In effect, each parameter that the
statements determine subtracts 1 from the gradient with respect to the logarithm of its scale
(MacKay, "Bayesian interpolation", Neural Computation, 1992).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import expit, logit, softmax

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.draws import Draws, Mistakes
from utaserve.methods.bayes.model.density import Density, Latents, Point
from utaserve.methods.bayes.model.likelihood import MISPLACING_RATE
from utaserve.methods.bayes.model.link import FIRST_IN_BLOCKS, LAPSE, PRECISION
from utaserve.methods.bayes.model.matrices import Reals


@dataclass(frozen=True)
class LaplaceParameters:
    """The constants of the search for the mode."""

    first_precision: float = 8.0
    """The value of 1 / noise at the start of the search. It is low, so that the search does not
    dismiss the statements that it misses at first as random answers.
    """
    longest_step: float = 0.7
    """The most that one iteration may change the logarithm of a weight or of the noise."""
    tolerance: float = 0.05
    """The search ends when an iteration is expected to add less than this to the log density."""
    final_tolerance: float = 5e-6
    """The convergence tolerance, per compared pair of alternatives, when the search for the
    posterior mode is warm-started from a fit to a subsample of the data.
    """
    easing: float = 1.14
    """The factor by which the optimiser's convergence tolerance is loosened in each iteration, so
    that it stops when it only oscillates around the mode.
    """
    most_rounds: int = 60
    most_work: float = 6e9
    """The number of iterations is limited to this, divided by the cube of the number of variables.
    At least eight are always allowed.
    """
    most_events: int = 800
    """The Fisher information is estimated from this many observed choices, plus two for each
    variable. The gradient always uses all of them."""
    most_trials: int = 6
    """The most restarts of the search for the posterior mode. Each restart tries another shape
    (rising, falling or peaked) for one criterion's value curve.
    """
    most_rows_to_persist: int = 2000
    """The search for the posterior mode is restarted with other shapes (rising, falling or peaked)
    of the value curves, the most promising first. With more comparisons than this, it gives up
    after the first restart that brings no improvement.
    """
    scale_lift: float = 0.5
    """The exponent p of a factor sᵖ on the prior density of each scale hyperparameter s. The factor
    keeps the estimate of s away from zero, which would make credible intervals too narrow (Chung
    and others, Psychometrika, 2013).
    """
    draws: int = 1024


LAPLACE = LaplaceParameters()


@dataclass(frozen=True, eq=False)
class _Mode:
    """A model, with the quadratic approximation of the density around it."""

    point: Point
    gradient: Reals
    """The gradient of the log-likelihood with respect to the curves' values and the thresholds."""
    information: Floats
    """The Fisher information matrix of the curves' values and the thresholds."""
    jacobian: Reals
    root: Floats
    """A square root of the parameters' posterior covariance, which is root·rootᵀ."""
    pull: Floats
    """The correction to the gradient that makes the search maximise the marginal likelihood, and
    not the joint density, with respect to the noise and the prior's scales.
    """
    step: Floats
    gain: float
    """The increase in the log density that `step` is expected to bring."""


def approximate(
    density: Density, rng: np.random.Generator, start: Latents | None = None
) -> tuple[Draws, Mistakes, bool]:
    """Approximate the posterior by a normal distribution around its mode.

    Return draws from it, the probability that each answer was a mistake, and whether the search for
    the mode has converged.

    `start` may be the mode for a sample of the events, from which a short search is enough.
    """
    tolerance = LAPLACE.final_tolerance * len(density.likelihood.rows)
    best = _search(density, start, tolerance) if start else _best_mode(density)
    point = best.point
    odds = density.likelihood.misplacing_odds(point.found, point.linked.unknowns)[:, 0]
    mistakes = Mistakes(Mistakes.of(point).lapsed, expit(odds + logit(MISPLACING_RATE)))
    return _draws(density, best, rng), mistakes, best.gain < 0.5 * density.prior.size


def mode_of(density: Density) -> Latents:
    """Return the mode of one person's posterior."""
    return _best_mode(density).point.latents


def _best_mode(density: Density) -> _Mode:
    prior, z = density.prior, np.zeros((density.prior.size, 1))
    z[PRECISION] = (np.log(LAPLACE.first_precision) - prior.mean[PRECISION]) / prior.root.matrix[
        PRECISION, PRECISION
    ]
    z = z.clip(-3, 0)
    directions = np.array([[_first_option(each.chances)] for each in prior.link.directions])
    start = Latents(z, directions, np.ones((len(density.likelihood.member_person), 1), bool))
    best, tried = _search(density, start), set[tuple[int, int]]()
    # Each rerun of the search takes about twenty iterations, so a large model gets few or none.
    for _ in range(min(LAPLACE.most_trials, _most_rounds(density) // 20 - 1)):
        if (change := _promising_direction(density, best, tried)) is None:
            break
        tried.add(change)
        directions = best.point.latents.directions.copy()
        directions[change[0]] = change[1]
        other = _search(density, replace(start, directions=directions))
        if _log_evidence(density, other) > _log_evidence(density, best):
            best = other
        elif len(density.likelihood.rows) > LAPLACE.most_rows_to_persist:
            break
    return best


def _first_option(chances: Floats) -> int:
    """Choose whether a criterion's curve rises, falls or peaks when the search starts.

    `chances` holds the prior probabilities of rising, of falling, and of a peak at each place. Take
    the likeliest, unless none has a chance of one half while the peaks together have more. In that
    case take the middle one of the possible peaks.
    """
    is_open_peak = chances[2:].sum() > 0.5 > chances.max()
    return (len(chances) + 1) // 2 if is_open_peak else int(chances.argmax())


def _most_rounds(density: Density) -> int:
    return max(int(LAPLACE.most_work / density.prior.size**3), 8)


def _search(density: Density, start: Latents, tolerance: float = LAPLACE.tolerance) -> _Mode:
    """Find a local mode of the posterior by Gauss-Newton steps from `start`.

    Between steps, update the discrete variables: the direction of each criterion, and which members
    of rankings count as put in a random place.
    """
    mode = _expand(density, Point(density, start))
    for done in range(min(_most_rounds(density), LAPLACE.most_rounds)):
        point = _stepped(density, mode)
        is_done = point is mode.point or mode.gain < tolerance * LAPLACE.easing**done
        if done % 2 == 0 or is_done:
            before, point = point, _with_better_discrete(density, mode, point)
            if point is before and done > 3 and is_done:
                break
        mode = _expand(density, point)
    return mode


def _expand(density: Density, point: Point) -> _Mode:
    """Approximate the log density by a quadratic around `point`, and find the Gauss-Newton step."""
    prior, z = density.prior, point.latents.z[:, 0]
    by_z, by_unknowns = point.gradient, point.outer_gradients[0]
    information = density.likelihood.information(point.found, LAPLACE.most_events + 2 * len(z))
    if density.rules.count:
        information += density.rules.information(point.linked.unknowns)
    # The last column is the derivative of the log odds of a lapse.
    outputs = np.eye(len(information) + 1)
    derivatives = point.by_z(outputs[:-1], outputs[-1])
    jacobian, by_lapse = derivatives[:, :-1].T, derivatives[:, -1:]
    precision = jacobian.T @ information @ jacobian
    precision += point.lapse[0] * point.found.count.sum() * (by_lapse @ by_lapse.T)
    precision[np.diag_indices(len(z))] += 1 + 1e-12 * precision.diagonal().max()
    root = solve_triangular(
        cholesky(precision, check_finite=False), np.eye(len(z)), check_finite=False
    )

    determined = (1 - np.vecdot(root, root)[: len(prior.mean), None]).clip(0)
    determined[:FIRST_IN_BLOCKS] = 0
    pull = -np.append(
        np.zeros(len(prior.mean)),
        point.scaled.slopes * (prior.scaled.backward(determined) - LAPLACE.scale_lift),
    )
    pull[PRECISION] = -determined.sum() * prior.root.matrix[PRECISION, PRECISION]
    whitened = root.T @ (by_z[:, 0] - z + pull)
    gain = float(whitened @ whitened / 2)
    return _Mode(point, by_unknowns[:, 0], information, jacobian, root, pull, root @ whitened, gain)


def _stepped(density: Density, mode: _Mode) -> Point:
    """Take the Gauss-Newton step, halving it until the density rises.

    Return the old point if no step raises the density.
    """

    def height(point: Point) -> float:
        z = point.latents.z[:, 0]
        return float(point.log_likelihood[0] - z @ z / 2 + mode.pull @ z)

    start = mode.point
    step = mode.step * min(1, LAPLACE.longest_step / np.abs(mode.step).max().clip(1e-12))
    for _ in range(6):
        point = start.moved(start.latents.z + step[:, None])
        # The link is not linear, so the step misses the predicted unknowns. One more solve corrects
        # that.
        miss = (point.linked.unknowns - start.linked.unknowns)[:, 0] - mode.jacobian @ step
        back = mode.root @ (mode.root.T @ (mode.jacobian.T @ (mode.information @ miss)))
        point = start.moved(point.latents.z - back[:, None])
        if height(point) > height(start):
            return point
        step = step / 2
    return start


def _with_better_discrete(density: Density, mode: _Mode, point: Point) -> Point:
    """Return `point` with new values of its discrete variables, if that raises the density.

    The criteria's directions (rising, falling or peaked) are tried first, and then the flags that
    say which alternatives were ranked by mistake.
    """
    latents = point.latents
    # Early in the search, monotone curves are still nearly straight, so a peak would win unfairly.
    # A change from a monotone direction to a peak is therefore only tried in a separate search.
    options = zip(_direction_gains(density, mode), latents.directions[:, 0], strict=True)
    directions = np.array(
        [[gains.argmax() if now > 1 else gains[:2].argmax()] for gains, now in options]
    )
    odds = (
        density.likelihood.misplacing_odds(point.found, point.linked.unknowns)
        if len(latents.is_placed)
        else latents.is_placed
    )
    is_placed = odds + logit(MISPLACING_RATE) < 0
    for changed in (replace(latents, directions=directions), replace(latents, is_placed=is_placed)):
        if (changed.directions != latents.directions).any() or (
            changed.is_placed != latents.is_placed
        ).any():
            other = Point(density, changed)
            if _log_joint(density, other) > _log_joint(density, point):
                return other
    return point


def _changes(density: Density, point: Point, z: Reals) -> list[Floats]:
    """Compute how each criterion's value curve would change if it rose, fell or peaked instead.

    Return one matrix for each criterion, and for each other block of the model, such as the
    thresholds. It has a row for each grid point and a column for each possible shape. An entry is
    the curve's value with that shape and the parameters `z`, minus its value in the model `point`.
    """
    link = density.prior.link
    most = max(len(each.chances) for each in link.directions)
    options = np.array([np.arange(most) % len(each.chances) for each in link.directions])
    parameters = np.repeat(density.prior.at(z).parameters, most, axis=1)
    changes = link.at(parameters, link.turn(options, float)).unknowns - point.linked.unknowns
    return [
        changes[span, : len(each.chances)]
        for span, each in zip(link.spans, link.directions, strict=True)
    ]


def _direction_gains(density: Density, mode: _Mode) -> list[Floats]:
    """Return the log posterior if each criterion rose, fell or peaked, with all else fixed."""
    link, gains = density.prior.link, []
    changes = _changes(density, mode.point, mode.point.latents.z)
    for span, each, change in zip(link.spans, link.directions, changes, strict=True):
        losses = (change * (mode.information[span, span] @ change)).sum(axis=0) / 2
        gains.append(mode.gradient[span] @ change - losses + np.log(each.chances + 1e-300))
    return gains


def _promising_direction(
    density: Density, mode: _Mode, tried: set[tuple[int, int]]
) -> tuple[int, int] | None:
    """Suggest a criterion whose curve would fit better with another shape, such as falling.

    Return the criterion's index and the index of that shape, or None if nothing looks promising.
    Pairs in `tried` are skipped. The candidates are ranked by Rao's score test, which allows for
    the other parameters adjusting to the new shape.
    """
    prior, point = density.prior, mode.point
    straight = point.latents.z.copy()
    if prior.scales:
        straight[np.flatnonzero(prior.scaled.matrix[:, [1]].toarray())] = 0
    absorbed = mode.information @ mode.jacobian @ mode.root
    best, found = -1.0, None
    for block, change in enumerate(_changes(density, point, straight)):
        span, chances = prior.link.spans[block], prior.link.directions[block].chances + 1e-300
        variances = (change * (mode.information[span, span] @ change)).sum(axis=0)
        variances -= ((absorbed[span].T @ change) ** 2).sum(axis=0)
        scores = (mode.gradient[span] @ change).clip(0) ** 2 / variances.clip(1e-9) / 2
        present = point.latents.directions[block, 0]
        gains = np.where(scores > 1.5, scores + np.log(chances / chances[present]), -np.inf)
        gains[[present, *(option for each, option in tried if each == block)]] = -np.inf
        if gains.max() > best:
            best, found = float(gains.max()), (block, int(gains.argmax()))
    return found


def _log_joint(density: Density, point: Point) -> float:
    latents = point.latents
    options = zip(density.prior.link.directions, latents.directions[:, 0], strict=True)
    discrete = sum(np.log(each.chances[option] + 1e-300) for each, option in options)
    discrete += (~latents.is_placed).sum() * logit(MISPLACING_RATE)
    return float(point.log_likelihood[0] - (latents.z**2).sum() / 2 + discrete)


def _log_evidence(density: Density, mode: _Mode) -> float:
    return _log_joint(density, mode.point) + float(np.log(mode.root.diagonal()).sum())


def _draws(density: Density, mode: _Mode, rng: np.random.Generator) -> Draws:
    """Draw z from the normal approximation, and convert each draw to a model.

    The map from z to a model is nonlinear, so it can turn a likely z into a model that fits the
    statements badly. Each model is therefore corrected toward the result of the linearised map. The
    correction is strong where the statements determine the model tightly, and weak elsewhere.
    """
    prior, point = density.prior, mode.point
    steps = mode.root @ rng.standard_normal((prior.size, LAPLACE.draws // 2))
    steps = np.hstack([steps, -steps])
    # The scales stay at their estimates, since the other variables are relative to them.
    own = slice(len(prior.mean))
    steps[own] += point.latents.z[own] * prior.scaled.forward(
        point.scaled.slopes * steps[own.stop :]
    )
    steps[own.stop :] = 0
    directions: Integers = np.array(
        [rng.choice(len(g), LAPLACE.draws, p=softmax(g)) for g in _direction_gains(density, mode)]
    )
    parameters = prior.at(point.latents.z + steps).parameters
    unknowns = prior.link.at(parameters, prior.link.turn(directions, float)).unknowns
    # The unknowns are in units of the noise, so a change of the noise multiplies them all by
    # `stretch`. That factor is applied exactly, and only the rest of the map is linearised.
    stretch = np.exp(parameters[PRECISION] - prior.at(point.latents.z).parameters[PRECISION])
    tangent = point.linked.unknowns * (1 - np.log(stretch)) + mode.jacobian @ steps
    spread = mode.jacobian @ mode.root
    unknowns += spread @ ((spread.T @ mode.information) @ (stretch * tangent - unknowns))
    return Draws(
        unknowns.T.astype(np.float32)[None],
        expit(parameters[LAPSE]).astype(np.float32)[None],
        np.full((1, LAPLACE.draws), point.found.log_likelihood[0], np.float32),
    )
