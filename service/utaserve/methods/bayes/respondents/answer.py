"""Adds the respondents, the group and its predictions to the answer of a fit."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.learner import Inference, Setting
from utaserve.methods.bayes.model.grid import reference_alternatives
from utaserve.methods.bayes.options import money_of, offers_of
from utaserve.methods.bayes.respondents.design_flaws import confounded_criteria, extrapolations
from utaserve.methods.bayes.respondents.group import group_of
from utaserve.methods.bayes.respondents.guessers import guessing_chances, guessing_respondents
from utaserve.methods.bayes.respondents.market import Market, interval, steps_of, willingness_to_pay
from utaserve.methods.bayes.results.belief import GUMBEL_DEVIATION
from utaserve.model.draws import intervals as intervals_around
from utaserve.schema.errors import Faults
from utaserve.schema.options import Offer
from utaserve.schema.respondents import (
    PartWorth,
    PriceCurve,
    PricePoint,
    Respondent,
    Segment,
    Subgroup,
)
from utaserve.schema.results import FitResult, Notice

_NEWCOMERS = 20_000
"""The number of simulated people over which the choices of a new respondent are averaged."""
_CLEAR_MEMBERSHIP = 0.75
"""A warning is given if respondents' mean chance of being in their own segment is below this."""


class SurveyAnswer:
    """The figures about the respondents of one fit."""

    def __init__(self, setting: Setting, found: Inference) -> None:
        self._setting, self._found, self._people = setting, found, setting.people
        self._study, self._options = found.posterior.model.study, setting.study.problem.options
        members, posterior = setting.people.members, found.posterior
        self._segment = (
            posterior.survey.segment
            if posterior.survey
            else np.zeros(posterior.draws.lapse.shape, np.intp)
        )
        self._weights = setting.people.traits.weights[members]
        self._level = self._options.uncertainty or 0.9
        self._offers = offers_of(setting.study)

    def predictions(self) -> tuple[list[dict[str, float]], list[dict[str, list[float]]]]:
        """Predict how choices split in each set of `options.predict`, with credible intervals."""
        shares, intervals = [], []
        for offer, members in zip(self._options.predict or [], self._offers, strict=True):
            found = self._shares(self._choosers(offer), self._design[members])
            shares.append({n: share for n, (share, _) in zip(offer.among, found, strict=True)})
            intervals.append({n: ends for n, (_, ends) in zip(offer.among, found, strict=True)})
        return shares, intervals

    def describe_group(self, result: FitResult) -> None:
        """Add the group, the respondents and the warnings about the survey to the result."""
        study, people, estimates = self._study, self._people, self._found.estimates
        link, traits = self._found.posterior.link, people.traits
        mean = estimates.mean_of(people.members, self._weights).models
        values = mean.lines.expected_values(study.table.real)[:, 0]
        group, agreement = group_of(study, estimates.models[people.members], self._weights, values)
        if self._options.top:
            group.first = {row["id"]: group.first[row["id"]] for row in result.ranking}
        if (money := money_of(study)) is not None:
            group.willingness_to_pay = list(
                willingness_to_pay(study, link, self._market, money, self._level)
            )
            group.price_curve = self._price_curve(money)
        if len(people.subjects) > 1:
            group.part_worths = self._part_worths()
        outside = (link.outside @ mean.unknowns[0]).tolist()
        group.outside = dict(zip(study.names.outside, outside, strict=True)) or None
        group.traits = {
            trait: {
                name: self._subgroup(is_in[:, None])
                for name in names
                if (is_in := traits.having(trait, [name])[people.members]) @ self._weights
            }
            for trait in traits.values
            if (names := traits.groups(trait))
        } or None
        if self._options.segments:
            group.segments = self._segments(result.warnings)
        result.group = group
        self._describe_respondents(result, agreement)
        if not self._setting.stored:
            offered = np.unique(np.concatenate([people.members[:0], *self._offers]))
            offered = offered[offered < len(study.table.ids)]
            result.warnings += confounded_criteria(study, link.grids)
            result.warnings += extrapolations(study, offered, has_rates=money is not None)

    def _shares(self, market: Market, offer: sparse.csr_array) -> list[tuple[float, list[float]]]:
        """Return the share of choice of each alternative in an offered set, with its interval."""
        parts = np.array([market.weights, market.weights * market.luck])
        return [
            (float(plain.mean()), interval(with_luck, self._level))
            for plain, with_luck in market.shares(offer, parts)
        ]

    def _price_curve(self, money: str) -> PriceCurve | None:
        """Predict how the first product in `options.predict` gains or loses share with its price.

        `money` is the id of the price criterion. Return None if there is no such product.
        """
        table = self._study.table
        if not self._offers or not (is_product := self._offers[0] < len(table.ids)).any():
            return None
        members, first = self._offers[0], int(is_product.argmax())
        j = [scale.id for scale in table.scales].index(money)
        copies = table.take(members[first].repeat(len(prices := self._steps[j])))
        copies.columns[j], copies.blanks[j] = prices, False
        copies.estimated.pop(j, None)
        rows = self._found.posterior.link.points(copies)
        market, points = self._choosers((self._options.predict or [])[0]), []
        for k, price in enumerate(prices.tolist()):
            offer = sparse.vstack([rows[[k]], self._design[np.delete(members, first)]], "csr")
            share, ends = self._shares(market, offer)[0]
            points.append(PricePoint(price=price, share=share, interval=ends))
        return PriceCurve(product=table.ids[members[first]], criterion=money, points=points)

    def _part_worths(self) -> dict[str, list[PartWorth]]:
        function, found = self._found.single.learned.model.function, {}
        tails = np.array([1 - self._level, 1 + self._level]) / 2
        for j, at in self._steps.items():
            scale, values = function.scales[j], function.curves[j].values(at)
            ends = intervals_around(self._found.belief.models.marginal(j, at).T, values, tails)
            rows = zip(scale.levels or at.tolist(), values.tolist(), ends.tolist(), strict=True)
            found[scale.id] = [PartWorth(at=x, value=v, interval=own) for x, v, own in rows]
        return found

    @cached_property
    def _steps(self) -> dict[int, Floats]:
        """Return the performances at which results are reported, for each varying criterion."""
        shown = self._study.table.filled[:, reference_alternatives(self._study)]
        grids = self._found.posterior.link.grids
        return {grid.criterion: steps_of(grid, shown[grid.criterion]) for grid in grids}

    @cached_property
    def _design(self) -> sparse.csr_array:
        return self._found.posterior.link.points(self._study.table)

    @cached_property
    def _market(self) -> Market:
        return self._market_of(self._people.members, self._weights)

    @cached_property
    def _newcomers(self) -> Market:
        survey, rng = self._found.posterior.survey, np.random.default_rng(self._options.seed)
        population = survey.population if survey else self._setting.stored
        assert population is not None
        draws, ones = Draws.from_prior(population, _NEWCOMERS, rng), np.ones((1, _NEWCOMERS))
        return Market(draws, ones, np.zeros(ones.shape, np.intp), ones)

    def _market_of(self, people: Integers, weights: Floats) -> Market:
        draws = self._found.posterior.draws
        draws = draws if len(people) == len(self._people) else draws[people]
        return Market.of(draws, weights, self._segment[people], self._options.seed)

    def _choosers(self, offer: Offer) -> Market:
        """Return the posterior draws of the people whose choices among `offer` are to be predicted.

        They are one named respondent, those with the requested traits, or simulated new
        respondents.
        """
        people, name = self._people, offer.respondent
        if name is not None:
            is_subject = name == self._options.respondent
            person = people.subjects[0] if is_subject else people.index.get(name)
            return (
                self._newcomers
                if person is None
                else self._market_of(np.array([person]), np.ones(1))
            )
        if not len(people.members):
            return self._newcomers
        is_in = people.traits.matching(offer.where or {}, [], Faults())[people.members]
        return replace(self._market, weights=self._market.weights * is_in[:, None])

    def _subgroup(self, is_in: Mask) -> Subgroup:
        """Return the size, weights and predicted shares of the respondents in the mask `is_in`."""
        market, study = self._market, self._study
        own = (part := market.weights * is_in).mean(axis=1)
        weights = own @ self._found.estimates.models.weights[self._people.members] / own.sum()
        predictions: list[dict[str, float] | None] = []
        for offer, members in zip(self._options.predict or [], self._offers, strict=True):
            if offer.respondent is None and not offer.where:
                shares = np.nanmean(market.shares(self._design[members], part[None])[:, 0], axis=1)
                predictions.append(dict(zip(offer.among, shares.tolist(), strict=True)))
            else:
                predictions.append(None)
        return Subgroup(
            size=round(is_in.mean(axis=1).sum()),
            share=own.sum() / self._weights.sum(),
            weights=dict(zip(study.part_names, weights, strict=True)),
            predictions=predictions if any(predictions) else None,
        )

    def _segments(self, warnings: list[Notice]) -> list[Segment]:
        """Describe the segments, the largest first. Add a warning if they are not distinct."""
        drawn, people, found = self._market.segment, self._people, self._found
        masks = [drawn == each for each in np.unique(drawn[self._weights > 0])]
        chances = np.array([mask.mean(axis=1) for mask in masks])
        likeliest, segments = chances.argmax(axis=0), []
        for index, mask in enumerate(masks):
            mean = found.estimates.mean_of(people.members, self._weights * chances[index])
            (function,) = mean.functions(np.zeros(1, np.intp), found.single.families)
            names = [name for name, k in zip(people.names, likeliest, strict=False) if k == index]
            figures = self._subgroup(mask).model_dump()
            figures["size"] = len(names)
            shares = np.average(mask, axis=0, weights=self._market.weights * self._market.luck)
            figures["share_interval"] = interval(shares, self._level)
            segments.append(Segment(**figures, model=function.document(), respondents=names))
        if (certainty := chances.max(axis=0).mean()) < _CLEAR_MEMBERSHIP:
            message = (
                "The segments overlap so much that the chance that a respondent is listed in the "
                f"right one is only {certainty:.0%} on average. Ask for fewer segments."
            )
            warnings.append(Notice(code="segments_unclear", message=message))
        return sorted(segments, key=lambda segment: -segment.share)

    def _describe_respondents(self, result: FitResult, agreement: Floats) -> None:
        people, found, posterior = self._people, self._found, self._found.posterior
        wanted = self._options.respondents
        wanted_names = set(people.names if wanted is None else wanted)
        listed = np.flatnonzero([name in wanted_names for name in people.names])
        if posterior.survey is None:
            models, noises, guessing = [result.model], [found.belief.noise], [None]
        else:
            chances = guessing_chances(self._study, people, posterior.survey.evidence)
            result.warnings += guessing_respondents(people.names, chances)
            functions = found.estimates.functions(listed, found.single.families)
            models, guessing = [each.document() for each in functions], chances[listed].tolist()
            ranges = (posterior.link.ranges(posterior.draws.unknowns[person]) for person in listed)
            noises = [GUMBEL_DEVIATION / float(np.median(each.sum(axis=0))) for each in ranges]
        if len(people.subjects) == 1 and people.subjects[0] in listed:
            models[listed.searchsorted(people.subjects[0])] = result.model
        result.respondents = [
            Respondent(
                id=people.names[person],
                model=model,
                noise=noise,
                statements=people.judgments[person],
                random=random,
                agreement=agreement[person],
            )
            for person, model, noise, random in zip(
                listed.tolist(), models, noises, guessing, strict=False
            )
        ]
