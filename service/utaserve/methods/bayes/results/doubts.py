"""Warnings about statements and respondents that the rest of the evidence speaks against."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.posterior import Posterior, posterior_of
from utaserve.methods.bayes.results.models import Models
from utaserve.problem.study import Study
from utaserve.program.row_generation import evenly
from utaserve.schema.context import Context
from utaserve.schema.errors import Remedy, edit_request, listed
from utaserve.schema.results import MOST_NAMED, Notice


@dataclass(frozen=True)
class DoubtParameters:
    """The thresholds for warning that a statement is probably a mistake."""

    least_odds: float = 2.0
    most_odds: float = 10_000.0
    odds_per_event: float = 0.1
    """A judgment is reported as a probable mistake if the posterior odds of that exceed this factor
    times the number of observed choices. Among more answers, stronger evidence is thus needed.
    """
    bayes_factor: float = 20.0
    """A stated weight is doubted if the judgments are this many times likelier without it."""
    matters: float = 0.1
    """A stated weight is only doubted if the judgments suggest one that differs by this share of an
    average weight, since round figures never fit exactly."""
    share_of_group: float = 0.25
    """In a survey, a stated weight is doubted if this share of the people contradict it."""


DOUBTS = DoubtParameters()
_MOST_QUOTED, _LONGEST_QUOTE, _MOST_PEOPLE_CHECKED = 3, 100, 300


def doubted_judgments(posterior: Posterior) -> Iterator[Notice]:
    """Warn of the judgments, and the places in rankings, that were probably mistakes."""
    study, events, mistakes = posterior.model.study, posterior.model.events, posterior.mistakes
    if mistakes is None or posterior.model.is_exact:
        return
    odds = np.clip(
        DOUBTS.odds_per_event * len(mistakes.lapsed), DOUBTS.least_odds, DOUBTS.most_odds
    )
    least, firsts = odds / (1 + odds), events.rows[events.rows.opens]
    # A member that is ranked too high shows up as a choice that was made at random.
    suspects = [
        (chance, int(statement), int(member))
        for chances, statements, members in (
            (mistakes.lapsed, firsts.statement, firsts.winner),
            (mistakes.misplaced, events.members.statement, np.arange(len(mistakes.misplaced))),
        )
        for chance, statement, member in zip(
            *(each[chances > least] for each in (chances, statements, members)), strict=True
        )
    ]
    places: dict[int, list[str]] = {}
    for _, statement, member in sorted(suspects, reverse=True):
        names = places.setdefault(statement, [])
        if member >= 0 and study.problem.statements[statement].type == "ranking":
            names.append(study.table.ids[events.members.alternative[member]])
    if not places:
        return
    it = "them" if len(places) > 1 else "it"
    named = list(dict.fromkeys(name for names in places.values() for name in names))
    yield Notice(
        code="statement_doubtful",
        statements=list(places)[:MOST_NAMED],
        alternatives=named[:MOST_NAMED] or None,
        message=f"The other statements speak against {_quoted(study, places)}. The model follows "
        f"the other statements. Check {it}, and correct or remove any mistake.",
    )


def doubted_weights(posterior: Posterior, context: Context) -> Iterator[Notice]:
    """Warn of statements about weights that the judgments of alternatives contradict.

    The model is fitted again without the statements about weights. If this posterior violates one
    of them by z standard deviations, and the prior by z₀, the Bayes factor against it is about
    exp((z² − z₀²) / 2). Subtracting z₀² avoids a warning about a weight that is merely unusual.
    """
    model, study = posterior.model, posterior.model.study
    if not study.weights.is_stated or not len(model.events.rows):
        return
    free, stated = study.free_weights, study.judgments.on_weights
    unruled = replace(model, study=replace(study, weights=free), is_rough=True)
    after = posterior_of(unruled, replace(context, progress=Context().progress)).draws
    before = Draws.from_prior(model.prior, 400, np.random.default_rng(0))
    rules = stated.gaps.normalised()

    def misses(draws: Draws) -> tuple[Floats, Floats]:
        """Return the mean and squared z-score of each person's violation of each stated weight."""
        some = draws.unknowns[evenly(len(draws.unknowns), _MOST_PEOPLE_CHECKED)]
        weights = Models.of(posterior.link, some.reshape(-1, some.shape[2]), free).weights
        each = -(weights @ rules.dense(len(free.low)).T + rules.constant).reshape(
            *some.shape[:2], -1
        )
        return each.mean(axis=1), (each.mean(axis=1).clip(0) / each.std(axis=1).clip(1e-9)) ** 2

    (sizes, squares), prior_squares = misses(after), misses(before)[1]
    is_against = (squares - prior_squares > 2 * np.log(DOUBTS.bayes_factor)) & (
        sizes > DOUBTS.matters / len(posterior.link.grids)
    )
    shares = is_against.mean(axis=0)
    clearest = np.argsort(-sizes.mean(axis=0), kind="stable")
    if named := list(
        dict.fromkeys(
            stated.statement[clearest][shares[clearest] >= DOUBTS.share_of_group].tolist()
        )
    ):
        it = "them" if len(named) > 1 else "it"
        whose = f" of {shares.max():.0%} of the respondents" * (model.people > 1)
        yield Notice(
            code="statement_doubtful",
            statements=named[:MOST_NAMED],
            message=f"The judgments{whose} speak against {_quoted(study, {s: [] for s in named})}. "
            "Statements about weights are always met, so the model was distorted to meet "
            f"{it}. A weight is the worth of a criterion's whole range, from worst to "
            f"best. Correct or remove {it}, unless the weights are prescribed.",
        )


def unconverged(posterior: Posterior) -> Iterator[Notice]:
    """Warn if the algorithm used up its time or its allowed work before it converged."""
    if posterior.survey and posterior.survey.is_cut_short:
        yield Notice.of(
            "out_of_time",
            "The time limit ended the sampling early, so the same request may give slightly "
            "different figures another time.",
            Remedy("allow_more_time", purpose="To let it finish"),
        )
    if posterior.has_converged:
        return
    figures = posterior.convergence
    detail = (
        f" (R-hat {figures.r_hat:.2f}, effective sample size {figures.effective_sample_size:.0f})"
        if figures
        else ""
    )
    yield Notice.of(
        "not_converged",
        f"The computation stopped before it had converged{detail}. The model is valid, but its "
        "weights and chances are imprecise. Stating the directions, or using fewer criteria, makes "
        "the computation easier.",
        edit_request("To see how much they vary", "fit again with another `options.seed`"),
    )


def _quoted(study: Study, places: dict[int, list[str]]) -> str:
    """Describe the first few of these doubted statements in words, for a warning.

    For a ranking, the members that seem to be in the wrong place are named too.
    """
    quotes = []
    for index, members in list(places.items())[:_MOST_QUOTED]:
        words = study.problem.statements[index].in_words()
        words = words if len(words) <= _LONGEST_QUOTE else words[: _LONGEST_QUOTE - 1] + "…"
        place = f"the place of {listed(members, _MOST_QUOTED)} in " if members else ""
        quotes.append(f"{place}statement {index} ({words})")
    more = [f"and {len(places) - _MOST_QUOTED:,} more"] * (len(places) > _MOST_QUOTED)
    return "; ".join(quotes + more)
