"""How fast a fit is, as a request or a function call, beside baselines that run in turn with it.

`python -m benchmarks.speed` runs every section; `python -m benchmarks.speed sizes growth`, those.
"""

import json
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import astuple
from functools import partial
from statistics import geometric_mean

import numpy as np

import utaserve
from benchmarks import load
from benchmarks.decision_makers import PAPER
from benchmarks.harness import (
    Json,
    Service,
    alternatives_of,
    duration,
    machine,
    markdown,
    problem_of,
    ranking_of,
    serve,
    timed,
)
from benchmarks.interviews import rivals
from benchmarks.plain_program import least_error
from benchmarks.sizes import HEADER, PAPER_SECONDS, Size
from benchmarks.stages import STAGES, stage_seconds

_MAKER = PAPER[4]
"""The paper's first decision maker with five criteria."""


def sizes() -> str:
    """The paper's ten sizes, against its program in plain CVXPY with SCS."""
    rng, rows, ratios = np.random.default_rng(0), [], []
    with serve() as service:
        for size in PAPER_SECONDS:
            plain = partial(_plain, size)
            request = partial(_request_seconds, service)
            ours, theirs, ratio = _in_turn(request, size.problem, plain, size.tables(3, rng))
            rows.append([*astuple(size), duration(ours), duration(theirs), f"{ratio:.1f}"])
            ratios.append(ratio)
    table = markdown([*HEADER, "Request", "Plain program", "Times as fast"], rows)
    return f"{table}\nGeometric mean: {geometric_mean(ratios):.1f} times as fast.\n"


def stages() -> str:
    """Where a request's time goes, in milliseconds, with requests sent back to back."""
    rng, rows = np.random.default_rng(0), []
    with serve() as service:
        for size in PAPER_SECONDS:
            spent = stage_seconds(service, list(map(size.problem, size.tables(2, rng))), runs=9)
            whole, solver = sum(spent.values()), spent["Solve"]
            times = [f"{1000 * seconds:.2f}" for seconds in [*spent.values(), whole - solver]]
            rows.append([*astuple(size), *times, f"{solver / whole:.0%}"])
    return markdown([*HEADER, *STAGES, "Outside the solver", "Solver's share"], rows)


def peers() -> str:
    """100 ranked on 5 criteria: `utaserve.fit` against the `mcda` package and the plain program."""
    linear, cubic = Size(100, 5, 5, 1, 0), Size(100, 5, 5, 3, 2)
    tables, rows = linear.tables(5, np.random.default_rng(0)), []
    for name, problem, rival, baseline in [
        ("`uta`, 5 pieces", linear.problem, "`mcda`, 5 pieces", _mcda_uta),
        ("`auto`", _auto, "plain program, cubic splines", partial(_plain, cubic)),
    ]:
        ours, theirs, ratio = _in_turn(_call_seconds, problem, baseline, tables)
        rows.append([name, duration(ours), rival, duration(theirs), f"{ratio:.1f}"])
    return markdown(["Method", "Call", "Baseline", "Its time", "Times as fast"], rows)


def questions() -> str:
    """The next question among 200 rivals, after 40 true answers about random pairs."""
    rng, requests, rows = np.random.default_rng(0), [], []
    for person in PAPER * 2:
        table = rivals(200, person.criteria, rng)
        table = table[np.argsort(-person.values(table))]
        pairs = np.sort([rng.choice(len(table), 2, replace=False) for _ in range(40)]).tolist()
        requests.append(problem_of(table, [{"type": "ranking", "order": pair} for pair in pairs]))
    with serve() as service:
        for options in ({}, {"goal": "best"}, {"differ": 2}, {"goal": "best", "differ": 2}):
            times = [service.timed("questions", r | {"options": options})[0] for r in requests]
            rows.append(
                [f"`{json.dumps(options)}`", *map(duration, (np.median(times), max(times)))]
            )
    return markdown(["Options", "Median", "Slowest"], rows)


def growth() -> str:
    """Ten times the input, on 5 criteria. Memory is the peak of the server and its worker."""
    rng, cubic, rows = np.random.default_rng(0), "uta-splines", []

    def ranked(count: int, method: Json | str) -> Json:
        table = _MAKER.ranked(count, rng)
        return problem_of(table, ranking_of(table), method)

    def few_ranked(count: int) -> Json:
        table = np.vstack([_MAKER.ranked(20, rng), _MAKER.table(count - 20, rng)])
        return problem_of(table, ranking_of(table[:20]), cubic)

    with serve() as service:
        model = service.post("fit", ranked(100, cubic))["model"]

    def to_evaluate(count: int) -> Json:
        return {"model": model, "alternatives": alternatives_of(_MAKER.table(count, rng))}

    for name, route, request, count, runs in [
        ("Cubic splines, all ranked", "fit", partial(ranked, method=cubic), 1_000, 3),
        ("`auto`, all ranked", "fit", partial(ranked, method="auto"), 10_000, 1),
        ("Cubic splines, 20 ranked", "fit", few_ranked, 10_000, 5),
        ("`evaluate`", "evaluate", to_evaluate, 10_000, 5),
    ]:
        with serve(request_seconds=600) as service:
            peak = load.peak_megabytes(service, partial(service.post, route, request(10 * count)))
            small, large = np.median(
                [
                    [service.timed(route, request(n))[0] for n in (count, 10 * count)]
                    for _ in range(runs)
                ],
                axis=0,
            )
        span, times = f"{count:,} → {10 * count:,}", f"{duration(small)} → {duration(large)}"
        rows.append([name, span, times, f"{large / small:.1f}", f"{peak:.0f} MB"])
    return markdown(["Work", "Alternatives", "Request", "Times as long", "Memory"], rows)


def throughput() -> str:
    """Fits a second from four clients, which share the machine: 100 ranked, cubic splines."""
    size = Size(100, 5, 5, 3, 2)
    problem = size.problem(_MAKER.ranked(size.ranked, np.random.default_rng(0)))
    one, two = (load.requests_per_second(workers, problem, each=200) for workers in (1, 2))
    return markdown(
        ["1 worker", "2 workers", "Ratio"], [[f"{one:.0f}", f"{two:.0f}", f"{two / one:.2f}"]]
    )


def memory() -> str:
    """Resident memory of the server and its worker over 5,000 varied requests."""
    course = load.memory_course(5_000, readings=5)
    header = ["Requests", *(f"{count:,}" for count in course)]
    return markdown(header, [["MB", *(f"{megabytes:.0f}" for megabytes in course.values())]])


SECTIONS = {f.__name__: f for f in (sizes, stages, peers, questions, growth, throughput, memory)}


def main(names: Sequence[str] = ()) -> None:
    if not SECTIONS.keys() >= set(names):
        sys.exit(f"The sections are: {', '.join(SECTIONS)}.")
    print(f"Measured on {machine()}.\n")
    for section in (SECTIONS[name] for name in names or SECTIONS):
        print(f"{section.__doc__}\n\n{section()}", flush=True)


def _in_turn(
    seconds: Callable[[Json], float],
    problem: Callable[[np.ndarray], Json],
    baseline: Callable[[np.ndarray], Callable[[], object]],
    tables: list[np.ndarray],
) -> tuple[float, float, float]:
    """The medians of our time, theirs and the ratio. Each table is sent once, as a caller would."""
    ours, theirs = np.transpose(
        [(seconds(problem(table)), timed(baseline(table))[0]) for table in tables]
    )
    return np.median(ours), np.median(theirs), np.median(theirs / ours)


def _request_seconds(service: Service, problem: Json) -> float:
    return service.timed("fit", problem)[0]


def _call_seconds(problem: Json) -> float:
    """The whole call, from a dict that is yet to be checked."""
    with warnings.catch_warnings(action="ignore", category=utaserve.AnswerWarning):
        return timed(lambda: utaserve.fit(problem))[0]


def _auto(table: np.ndarray) -> Json:
    return problem_of(table, ranking_of(table), "auto")


def _plain(size: Size, table: np.ndarray) -> Callable[[], object]:
    return partial(least_error, table, size.pieces, size.degree, size.continuity)


def _mcda_uta(table: np.ndarray) -> Callable[[], object]:
    """Only its learning is timed: its input is built beforehand."""
    with warnings.catch_warnings(record=True):  # of plotting, and of its default solver's future
        from mcda import PerformanceTable
        from mcda.mavt.uta import UTA
        from mcda.relations import PreferenceRelation, PreferenceStructure
        from mcda.scales import QuantitativeScale
        from pulp import PULP_CBC_CMD

        solver = PULP_CBC_CMD(msg=False)
    criteria = range(table.shape[1])
    return UTA(
        PerformanceTable(table.tolist(), scales={j: QuantitativeScale(0, 1) for j in criteria}),
        PreferenceStructure([PreferenceRelation(i, i + 1) for i in range(len(table) - 1)]),
        criteria_segments=dict.fromkeys(criteria, 5),
        delta=1e-5,
        solver_args={"solver": solver},
    ).learn


if __name__ == "__main__":
    main(sys.argv[1:])
