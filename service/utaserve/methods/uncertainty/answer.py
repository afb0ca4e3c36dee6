"""What `options.uncertainty` and `options.predict` add to a fit."""

from utaserve.methods.bayes.posterior import Posterior
from utaserve.methods.uncertainty.choices import offers_of, predictions_of
from utaserve.methods.uncertainty.intervals import uncertainty_of
from utaserve.methods.uncertainty.sampling import THOROUGH, WITHOUT_CHAINS, belief_of
from utaserve.model.function import ValueFunction
from utaserve.problem.study import Study
from utaserve.schema.errors import Faults, quoted
from utaserve.schema.results import FitResult


def check_uncertainty(study: Study) -> None:
    """Raises for an option that cannot be served, for one person or for all pooled."""
    faults, options, method = Faults(), study.problem.options, study.problem.method.name
    for field in ("uncertainty", "predict"):
        if getattr(options, field) is not None and method != "auto":
            faults.add(
                ["options", field],
                f"`{field}` needs the method 'auto', since {quoted(method)} has no probabilities. "
                "Use 'auto', or ask /v1/robustness what holds under every model of this method.",
            )
    for field in ("pay_with", "population", "respondents"):
        if getattr(options, field) is not None and method != "auto":
            faults.add(
                ["options", field],
                f"`{field}` needs the method 'auto', since {quoted(method)} learns one model for "
                f"all respondents. Use 'auto', or leave `{field}` out.",
            )
    faults.raise_any()
    for index, offer in enumerate(options.predict or []):
        if offer.respondent not in (None, options.respondent, *study.judgments.respondents):
            faults.add(
                ["options", "predict", index, "respondent"],
                f"No statement is from {quoted(offer.respondent)}. Leave `respondent` out, or "
                "say in each judgment whose it is.",
            )
    faults.raise_any()
    offers_of(study)


def add_uncertainty(
    result: FitResult, function: ValueFunction, posterior: Posterior, undecided: Posterior
) -> None:
    """`function` is the model of the result. The posteriors are as for `belief_of`."""
    options = posterior.study.problem.options
    if options.uncertainty is None and options.predict is None:
        return
    belief = belief_of(posterior, undecided, THOROUGH)
    if options.uncertainty is not None:
        has_chains = belief.is_exact and len(posterior.own[0].observations) <= THOROUGH.most_gaps
        wider = belief_of(posterior, undecided, WITHOUT_CHAINS) if has_chains else belief
        result.uncertainty = uncertainty_of(wider, function, options.uncertainty, ordinal=belief)
    if options.predict is not None:
        result.predictions = predictions_of(belief)
