"""The text and the tables of docs/benchmarks/paper.md."""

from collections.abc import Iterable
from dataclasses import astuple

from benchmarks.harness import machine, markdown
from benchmarks.reproduce import claims, experiments, holiday, times
from benchmarks.reproduce.holiday import Setting
from benchmarks.sizes import HEADER, PAPER_SECONDS

_SHOWN = (10, 20, 50, 100)


def page(example: holiday.Results, trials: experiments.Results, timings: times.Results) -> str:
    return f"""\
# The paper, reproduced

`make reproduce` writes this page. It runs the example, the experiments and the timings of Sobrie,
Gillis, Mousseau and Pirlot, "UTA-poly and UTA-splines: additive value functions with polynomial
marginals", through the code behind `/v1/fit`. The decision makers' formulas are from the authors'
repository, oso/uta-matlab.

The paper gives its accuracy only as plots, so each section ends with what its text claims. A claim
is tested as one or more comparisons of means, in tau and in rho. It holds if all of them do, and
in part if at least half do. Two things can set our results apart from the paper's: the random draws
differ, and where many models have the least error, ours is a central one.

## The holiday example

A family ranks 50 or 100 of {holiday.HOMES:,} homes by price, distance and size. The paper reports
one draw; these are means over {holiday.SEEDS}. The ranges in euros, kilometres and square metres
are ours. Cells give Kendall's tau / Spearman's rho **on the ranked homes**.

![Tau and rho against the degree](../images/paper-agreement.png)

UTA-poly:

{_by_ranked(example)}
UTA-splines on 100 homes, with continuity one below the degree:

{_by_pieces(example)}
Five pieces, by the highest derivative that is continuous:

{_by_continuity(example)}
The marginals learned from the first draw of 100 homes, over the true ones:

![Learned and true marginals](../images/paper-marginals.png)

The paper judges these curves by eye. Here "off by" is the mean distance between a learned marginal
and the true one, and a close fit is off by at most {claims.CLOSE}. Their ends can be further off,
since few homes lie there.

{_verdicts(claims.on_the_example(example))}
## The experiments

Eight decision makers, four with 3 criteria and four with 5, each rank 10 to 100 random
alternatives. The learned model then ranks {experiments.UNSEEN:,} **unseen** ones. Cells give mean
tau / rho over the four and {experiments.SEEDS} seeds. The splines have two continuous derivatives.

![Tau and rho on unseen alternatives](../images/paper-retrieval.png)

{_retrieval(trials)}
{_verdicts(claims.on_the_experiments(trials))}
## Computing times

**The machines differ**, as do the solvers, so this table is no race; [Benchmarks](speed.md)
has ratios from one machine. The paper's times are for CVX in MATLAB. Ours are whole HTTP requests
on {machine()}: the mean and standard deviation of {times.TABLES} rankings.

{_times(timings)}
{_verdicts(claims.on_the_times(timings))}"""


def _cell(tau: float, rho: float) -> str:
    return f"{tau:.3f} / {rho:.3f}"


def _outcome(example: holiday.Results, setting: Setting) -> str:
    return _cell(example[setting].tau, example[setting].rho) if setting in example else ""


def _by_ranked(example: holiday.Results) -> str:
    rows = [
        [degree, *(_outcome(example, Setting.smooth(1, degree, n)) for n in holiday.RANKED)]
        for degree in holiday.DEGREES
    ]
    return markdown(["Degree", *(f"{n} ranked" for n in holiday.RANKED)], rows)


def _by_pieces(example: holiday.Results) -> str:
    rows = [
        [degree, *(_outcome(example, Setting.smooth(k, degree)) for k in holiday.PIECES[1:])]
        for degree in holiday.SPLINE_DEGREES
    ]
    return markdown(["Degree", *(f"{k} pieces" for k in holiday.PIECES[1:])], rows)


def _by_continuity(example: holiday.Results) -> str:
    orders = range(max(holiday.CONTINUITY_DEGREES))
    rows = [
        [degree, *(_outcome(example, Setting(100, 5, degree, order)) for order in orders)]
        for degree in holiday.CONTINUITY_DEGREES
    ]
    return markdown(["Degree", *(f"Continuity {order}" for order in orders)], rows)


def _retrieval(trials: experiments.Results) -> str:
    rows = []
    for (criteria, name), scores in trials.items():
        family = "UTA-poly" if name in experiments.POLYNOMIALS else "Cubic splines"
        cells = [_cell(*scores[:, experiments.RANKED.index(count)]) for count in _SHOWN]
        rows.append([criteria, f"{family}, {name}", *cells])
    return markdown(["Criteria", "Method", *(f"{count} ranked" for count in _SHOWN)], rows)


def _times(timings: times.Results) -> str:
    rows = []
    for size, seconds in PAPER_SECONDS.items():
        ours = 1000 * timings[size]
        rows.append(
            [*astuple(size), f"{1000 * seconds:,.0f}", f"{ours.mean():.1f} ± {ours.std():.1f}"]
        )
    return markdown([*HEADER, "The paper (ms)", "utaserve (ms)"], rows)


def _verdicts(found: Iterable[claims.Claim]) -> str:
    rows = [[claim.text, claim.verdict, claim.evidence] for claim in found]
    return markdown(["The paper's claim", "Here", "Evidence"], rows)
