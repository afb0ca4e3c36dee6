"""The likelihood of the observed choices (events), for many people and models at once.

An event in which the winner leads its m rivals by g₁ … gₘ, in units of the noise, has the chance

    (1 − λ) / (1 + Σ exp(−gᵣ)) + λ / (1 + m)

This is the multinomial logit (McFadden 1974) with a share λ of *lapses*, which are answers given at
random. In a ranking of n, a member may also be *misplaced*. It then takes part in no event, and its
place has the chance 1 / n.

Arrays over events or members have one column for each model of a person. The unknowns have the
models of the first person, then those of the second, and so on.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import logit

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.model.events import Events, Rows
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Operator, Reals, summing_matrix
from utaserve.methods.bayes.model.paths import numbered_by_first_mention
from utaserve.problem.study import Study

MISPLACING_RATE = 0.01
"""The prior chance that a member of a ranking was put in a random place."""
_FEW_COPIES = 16
_LARGEST_LOSS, _LARGEST_LEAD = 60.0, 25.0
"""The limits at which a logit is clipped, so that its exponential fits in single precision. The
first applies if the model favours the rejected option, and the second if it favours the chosen one.
"""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The likelihood of a batch of models, with the intermediate terms needed for its gradient."""

    log_likelihood: Reals
    """The log-likelihood of each model."""
    odds: Reals
    """For each pair of a chosen and a rejected option, the model's odds in favour of the rejected
    one.
    """
    wins: Reals
    """For each observed choice, the logit probability of the option that was chosen."""
    guesses: Reals
    """For each observed choice, the probability that a random answer picked the chosen option."""
    chances: Reals
    lapse: Reals
    count: Reals
    """For each observed choice, its weight in the log-likelihood."""
    is_placed: Mask
    sources: Integers
    """Which alternative is k-th best in each model, for each place k that a statement refers to."""


class Likelihood:
    """The likelihood of some people's judgments, as a function of their models.

    `person` gives the index of the person who made each statement, or −1 to leave it out.
    """

    def __init__(
        self, study: Study, link: Link, events: Events, person: Integers, people: int
    ) -> None:
        rows = (
            events.rows if (person >= 0).all() else events.rows[person[events.rows.statement] >= 0]
        )
        self.people, self.rows = people, rows
        self.event = rows.opens.cumsum() - 1
        """For each pair of a chosen and a rejected option, the index of the choice that it is from.
        """
        first = np.flatnonzero(rows.opens)
        self.statement, self._winner = rows.statement[first], rows.winner[first]
        self.person, self.member_person = person[self.statement], person[events.members.statement]
        self._by_event = summing_matrix(self.event, len(first))
        self._by_person = summing_matrix(self.person, people)
        self._count = rows.count[first, None].astype(np.float32)
        self._rivals = rows.rivals[:, None].astype(np.float32)
        self._at_random = 1 / (1 + self._by_event.forward(self._rivals))
        # If a ranking was stated several times, a misplaced member counts as a mistake in each.
        repeats = (events.members.count - 1) * -logit(MISPLACING_RATE)
        self._misplacing_costs = events.members.count * np.log(events.members.length) + repeats
        costs = self._misplacing_costs * (self.member_person >= 0)
        self._misplacing = summing_matrix(self.member_person.clip(0), people, costs)
        self._widened: dict[int, list[Reals]] = {}
        self._points = _Points(study, link, events, rows, person, people)

    def at(self, unknowns: Reals, lapse: Reals, is_placed: Mask) -> Evaluation:
        """Evaluate the likelihood. `is_placed` says which ranked alternatives are not mistakes."""
        points, sources = self._points.values(unknowns)
        odds = self._points.losses.forward(points)
        np.exp(np.clip(odds, -_LARGEST_LEAD, _LARGEST_LOSS, out=odds), out=odds)
        rivals, count, at_random = self._constants(odds.shape[1])
        odds *= rivals
        misplacing = np.zeros((), odds.dtype)
        if not is_placed.all():
            takes_part = np.vstack([is_placed, np.ones_like(is_placed[:1])])
            odds *= takes_part[self.rows.rival]
            count = count * takes_part[self._winner]
            misplacing = self._misplacing.forward((~is_placed).astype(odds.dtype))
        wins = 1 / (1 + self._by_event.forward(odds))
        lapse = lapse.reshape(self.people, -1).take(self.person, axis=0)
        guesses = lapse * at_random
        chances = (1 - lapse) * wins + guesses
        total = (self._by_person.forward(count * np.log(chances)) - misplacing).ravel()
        return Evaluation(total, odds, wins, guesses, chances, lapse, count, is_placed, sources)

    def _constants(self, copies: int) -> list[Reals]:
        """Return each choice's number of rejected options, its count, and its chance if guessed.

        The arrays are repeated for `copies` models, as NumPy is slow to broadcast along a short
        axis.
        """
        columns: list[Reals] = [self._rivals, self._count, self._at_random]
        if 1 < copies <= _FEW_COPIES and copies not in self._widened:
            self._widened[copies] = [column.repeat(copies, axis=1) for column in columns]
        return self._widened.get(copies, columns)

    def gradients(self, found: Evaluation) -> tuple[Reals, Reals]:
        """Return the gradients for curve values, thresholds and the log odds of a random answer."""
        lapsed = found.guesses / found.chances
        pulls = found.odds * (found.count * (lapsed - 1) * found.wins).take(self.event, axis=0)
        by_lapse = self._by_person.forward(found.count * (lapsed - found.lapse))
        return self._points.backward(
            self._points.losses.backward(pulls), found.sources
        ), by_lapse.ravel()

    def information(self, found: Evaluation, most_events: int) -> Floats:
        """Return the Fisher information matrix of the unknowns of a single model.

        It is estimated from at most `most_events` observed choices, favouring the informative ones.
        """
        weights = (found.count * (1 - found.guesses / found.chances))[:, 0]
        sizes = weights * (found.wins * (1 - found.wins))[:, 0]
        inclusion = np.minimum(most_events * sizes / max(sizes.sum(), 1e-300), 1)
        is_kept = np.diff(np.floor(inclusion.cumsum() + 0.5), prepend=0) > 0
        (rows,) = is_kept[self.event].nonzero()
        shares = found.odds[rows, 0] * found.wins[self.event[rows], 0]
        event = is_kept.cumsum()[self.event[rows]] - 1
        gaps, design = self._points.linearised(rows, found.sources)
        # The information of an event is the covariance of its options' rows under their chances.
        weights = weights[is_kept] / inclusion[is_kept]
        within = gaps.T @ gaps.multiply((shares * weights[event])[:, None]).tocsr()
        averaging = summing_matrix(event, len(weights), shares * np.sqrt(weights[event])).matrix
        means = averaging @ gaps @ design
        return np.asarray(design.T @ (within @ design) - means.T @ means)

    def along(
        self, found: Evaluation, features: Callable[[Integers], Floats], moves: Floats
    ) -> tuple[Floats, Floats]:
        """Return the score vector and Fisher information for testing extra terms in the model.

        Both are with respect to new coefficients that are currently 0. The first coefficients
        multiply the columns of `features(alternatives)`, which are added to the alternatives'
        values. The rest multiply the columns of `moves`, which are added to the model's vector. The
        choice probabilities are averaged over one person's models in `found`.
        """
        points = self._points
        added = features(points.alternative) * points.is_total[:, None]
        changes = np.hstack([added, points.design.matrix @ moves])
        gaps = points.losses.matrix @ changes[points.standing_for(found.sources)]
        earnest = found.count * (1 - found.guesses / found.chances)
        weights = earnest.mean(axis=1).clip(1e-12)
        shares = (found.odds * (earnest * found.wins)[self.event]).mean(axis=1, keepdims=True)
        shares /= weights[self.event, None]
        means = self._by_event.matrix @ (gaps * shares)
        gaps *= np.sqrt(shares * weights[self.event, None])
        return -weights @ means, gaps.T @ gaps - means.T @ (means * weights[:, None])

    def misplacing_odds(self, found: Evaluation, unknowns: Reals) -> Reals:
        """Return the log likelihood ratio that each member of a ranking was placed at random.

        Each ratio assumes that all other members stay placed or misplaced as they are now.
        """
        event, members = self.event, len(self.member_person)
        losses = self._points.losses.forward(self._points.values(unknowns)[0])
        # Double precision keeps the other rivals' odds from being rounded away beside the huge
        # odds of a member that is ranked far too low.
        own = self._rivals * np.exp(losses.clip(-_LARGEST_LEAD, _LARGEST_LEAD), dtype=float)
        counted = own * (found.odds > 0)
        others = (1 + self._by_event.forward(counted))[event] - counted
        earnest, guesses = (1 - found.lapse)[event], found.guesses[event]
        ratios = (earnest / others + guesses) / (earnest / (others + own) + guesses)
        gains = np.zeros((members + 1, own.shape[1]))
        gains += self._by_rival.forward(found.count[event] * np.log(ratios))
        gains[self._winner] -= self._count * np.log(found.chances)
        return np.asarray(gains[:members] - self._misplacing_costs[:, None])

    @cached_property
    def _by_rival(self) -> Operator:
        count = len(self.member_person) + 1
        return summing_matrix(self.rows.rival % count, count)

    def at_random(self) -> Floats:
        """Return each person's log-likelihood if all their answers were guesses."""
        return self._by_person.forward(self._count * np.log(self._at_random))[:, 0].astype(float)


class _Points:
    """Computes from a model every value that a statement compares.

    These are the values of alternatives, the category thresholds, and order statistics such as the
    value of the third best alternative.
    """

    def __init__(
        self, study: Study, link: Link, events: Events, rows: Rows, person: Integers, people: int
    ) -> None:
        judgments, ranked = study.judgments, study.table.ranked
        first_threshold, first_statistic = judgments.alternatives, judgments.first_cut
        shape = people, len(judgments.scopes), first_statistic + len(events.order_statistics)
        row, term = np.nonzero(rows.gaps.weights)
        places = person[rows.statement[row]], rows.scope[row], rows.gaps.columns[row, term]
        keys = [np.ravel_multi_index(places, shape)]
        # An order statistic needs its own point, any threshold, and the whole table.
        self._statistics = []
        for index, each in enumerate(events.order_statistics):
            if (owner := person[each.statement]) >= 0:
                table = np.setdiff1d(np.arange(ranked), [each.without] * (each.without is not None))
                needed = np.append([first_statistic + index, each.below or 0], table)
                keys.append(owner * shape[1] * shape[2] + needed)
                self._statistics.append(each)
        first, numbers = numbered_by_first_mention(np.concatenate(keys))
        of_terms, *self._needed = np.split(numbers, np.cumsum([len(each) for each in keys])[:-1])
        self._targets = np.array([needed[0] for needed in self._needed], np.intp)
        entries = -rows.gaps.weights[row, term], (row, of_terms)
        self.losses = Operator(sparse.csr_array(entries, shape=(len(rows), len(first))))
        """The matrix that gives, for each stated comparison, the loser's value minus the winner's.
        It acts on the values of the alternatives, category thresholds and order statistics.
        """

        owner, scope, point = np.unravel_index(np.concatenate(keys)[first], shape)
        is_alternative = point < first_threshold
        counts = (
            None
            if is_alternative.all() and not scope.any()
            else judgments.scopes[scope].T * is_alternative
        )
        self.alternative, self.is_total = point * is_alternative, is_alternative & (scope == 0)
        """Two arrays over the values that statements compare. `alternative` is the index of the
        alternative that a value belongs to. `is_total` is True if it is that alternative's overall
        value, and not its value on only some criteria.
        """
        named = study.table.take(self.alternative)
        design = named.expected(link.design, *([] if counts is None else [counts]))
        (slot,) = (~is_alternative & (point < first_statistic)).nonzero()
        if len(slot):
            thresholds = summing_matrix(slot, len(first)).matrix
            design = design + thresholds @ sparse.csr_array(
                link.boundaries[point[slot] - first_threshold]
            )
        own = design.tocoo()
        by_person = own.data, (own.row, own.col * people + owner[own.row])
        self.design = Operator(
            sparse.csr_array(by_person, shape=(len(first), link.unknown_count * people))
        )
        self._people = people

    def values(self, unknowns: Reals) -> tuple[Reals, Integers]:
        """Return the values of the alternatives, thresholds and order statistics.

        Also return the alternative that each order statistic stands for.
        """
        points = self.design.forward(unknowns.reshape(len(unknowns) * self._people, -1))
        models = np.arange(points.shape[1])
        sources = np.empty((len(self._statistics), len(models)), np.intp)
        for source, each, needed in zip(sources, self._statistics, self._needed, strict=True):
            table = points[needed[2:]]
            skipped = 0 if each.below is None else (table >= points[needed[1]]).sum(axis=0)
            place = np.minimum(each.place + skipped, len(table) - 1)
            source[:] = needed[2:][(-table).argsort(axis=0)[place, models]]
        points[self._targets] = points[sources, models]
        return points, sources

    def backward(self, gradient: Reals, sources: Integers) -> Reals:
        """Convert a gradient for the compared values to one for the model's unknowns."""
        if len(sources):
            np.add.at(gradient, (sources, np.arange(gradient.shape[1])), gradient[self._targets])
        return self.design.backward(gradient).reshape(-1, self._people * gradient.shape[1])

    def standing_for(self, sources: Integers) -> Integers:
        """Return an index array that redirects each "k-th best" to the alternative in that place.

        `sources` names those alternatives. Every other compared value keeps its own index.
        """
        point = np.arange(self.losses.matrix.shape[1])
        point[self._targets] = sources[:, 0]
        return point

    def linearised(self, rows: Integers, sources: Integers) -> tuple[sparse.csr_array, Floats]:
        """Return the Jacobian of the value differences in some comparisons, as two matrix factors.

        Each difference is the rejected option's value minus the chosen option's, and `rows` selects
        the comparisons. The first matrix gives the differences from the options' values, and the
        second gives those values from the model's vector.
        """
        gaps, point = self.losses.matrix[rows], self.standing_for(sources)
        used, columns = np.unique(point[gaps.indices], return_inverse=True)
        gaps = sparse.csr_array((gaps.data, columns, gaps.indptr), shape=(len(rows), len(used)))
        return gaps, self.design.matrix[used].toarray()
