"""How long `/v1/conflicts` takes, with cubic splines."""

from collections.abc import Callable

import numpy as np

from benchmarks.decision_makers import PAPER, DecisionMaker
from benchmarks.harness import Json, duration, markdown, problem_of, ranking_of, serve

STATEMENTS, WRONG = 100, 5


def pairs(maker: DecisionMaker, rng: np.random.Generator) -> Json:
    """100 comparisons among 50, 5 turned round"""
    table = maker.ranked(STATEMENTS // 2, rng)
    chosen = np.sort([rng.choice(len(table), 2, replace=False) for _ in range(STATEMENTS)])
    chosen[:WRONG] = chosen[:WRONG, ::-1].copy()
    rows = rng.permutation(chosen).tolist()
    return problem_of(table, [{"type": "prefer", "better": a, "worse": b} for a, b in rows])


def noisy_pairs(maker: DecisionMaker, rng: np.random.Generator) -> Json:
    """300 comparisons among 40, with a noise of 0.1"""
    table = maker.table(40, rng)
    drawn = np.array([rng.choice(len(table), 2, replace=False) for _ in range(300)])
    order = rng.normal(maker.values(table)[drawn], 0.1).argsort(axis=1)
    rows = np.take_along_axis(drawn, order, axis=1).tolist()
    return problem_of(table, [{"type": "prefer", "better": b, "worse": a} for a, b in rows])


def assignments(maker: DecisionMaker, rng: np.random.Generator) -> Json:
    """100 assignments to 3 categories, 5 to a wrong one"""
    table, categories = maker.ranked(STATEMENTS, rng), 2 - 3 * np.arange(STATEMENTS) // STATEMENTS
    categories[rng.choice(STATEMENTS, WRONG, replace=False)] += rng.integers(1, 3, WRONG)
    statements = [
        {"type": "assign", "alternative": i, "category": category % 3}
        for i, category in enumerate(categories.tolist())
    ]
    return problem_of(table, statements) | {"categories": [0, 1, 2]}


def ranking(maker: DecisionMaker, rng: np.random.Generator) -> Json:
    """One ranking of 100, 5 moved to a random place"""
    table, order = maker.ranked(STATEMENTS, rng), list(range(STATEMENTS))
    for row in rng.choice(STATEMENTS, WRONG, replace=False):
        order.remove(row)
        order.insert(rng.integers(STATEMENTS), row)
    return problem_of(table[order], ranking_of(table))


def cubic_maker(criteria: int, rng: np.random.Generator) -> DecisionMaker:
    """Splines can follow its curves exactly, so nothing but the five is wrong."""

    def curve() -> Callable[[np.ndarray], np.ndarray]:
        a, b, _ = rng.dirichlet([1, 1, 1]).cumsum()
        return lambda x: 3 * a * x * (1 - x) ** 2 + 3 * b * x**2 * (1 - x) + x**3

    return DecisionMaker([curve() for _ in range(criteria)], rng.dirichlet([3] * criteria).tolist())


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    cubic = [cubic_maker(maker.criteria, rng) for maker in PAPER]
    with serve() as service:
        for make, name, makers in [
            (pairs, "the paper's eight", PAPER),
            (assignments, "the paper's eight", PAPER),
            (ranking, "eight with cubic curves", cubic),
            # Five pieces cannot follow these, so far more than five have to go.
            (ranking, "two of the paper's", PAPER[::4]),
            (noisy_pairs, "the paper's eight", PAPER),
        ]:
            timings = [service.timed("conflicts", make(maker, rng)) for maker in makers]
            seconds, answers = zip(*timings, strict=True)
            smallest = [len(a["repairs"][0]) if a["repairs"] else 0 for a in answers]
            proved = sum(answer["smallest_proved"] for answer in answers)
            times = duration(np.median(seconds)), duration(max(seconds))
            sizes = f"{min(smallest)} to {max(smallest)}"
            rows.append([make.__doc__, name, *times, sizes, f"{proved} of {len(answers)}"])
    header = [
        "Statements",
        "Decision makers",
        "Median",
        "Slowest",
        "Best repair",
        "Proved smallest",
    ]
    print(f"{__doc__}\n\n{markdown(header, rows)}")


if __name__ == "__main__":
    main()
