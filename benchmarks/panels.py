"""Several respondents: python -m benchmarks.panels [PART ...] [--data FOLDER]

The parts are `choices`, `committees`, `interviews` and `scale`; by default all but the last.
FOLDER holds surveys in long form, NAME.csv with the columns respondent, task and chosen, and
panels.json with the `criteria` of each NAME. Times are CPU seconds.
"""

import argparse
import csv
import json
import time
import warnings
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.stats import kendalltau

import utaserve
from benchmarks import hierarchical_logit
from benchmarks.decision_makers import PAPER, DecisionMaker, varied
from benchmarks.harness import Json, Service, markdown, problem_of, serve
from benchmarks.interviews import unequal
from utaserve.model.function import ValueFunction
from utaserve.schema.model import Model

Task = tuple[str, list[tuple], int]
"""Who chose, the profiles on offer, and the index of the chosen one."""

_SHORT_CHAIN = 4000
_BRANDS = list("ABCD")
_CRITERIA = [
    {"id": "brand", "labels": _BRANDS},
    {"id": "price", "direction": "min"},
    {"id": "size", "direction": "max"},
    {"id": "promoted", "labels": ["no", "yes"]},
]
_STOPS = (0, 3, 6, 12, 20)


def simulated(counts: np.ndarray, loyal: float = 0) -> Iterator[Task]:
    """So many choices by each person, by the rival's own model; but some stay with one brand."""
    rng = np.random.default_rng(0)
    for person, count in enumerate(counts):
        brands = rng.normal([0, 0.5, 1, -0.5], 1.2)
        brands[rng.integers(4)] += 30 * (rng.random() < loyal)
        slopes = rng.normal([-0.8, 0.5, 0.6], [0.4, 0.25, 0.5])
        for _ in range(count):
            rows = rng.integers([1, 1, 0], [6, 5, 2], (4, 3))
            chosen = int((brands + rows @ slopes + rng.gumbel(size=4)).argmax())
            described = zip(_BRANDS, rows.tolist(), strict=True)
            yield f"p{person}", [(b, p, s, ["no", "yes"][k]) for b, (p, s, k) in described], chosen


def read(path: Path, criteria: list[Json]) -> Iterator[Task]:
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    for (person, _), group in groupby(rows, lambda row: (row["respondent"], row["task"])):
        offered = list(group)
        profiles = [
            tuple(row[c["id"]] if "labels" in c else float(row[c["id"]]) for c in criteria)
            for row in offered
        ]
        yield person, profiles, [row["chosen"] for row in offered].index("1")


def survey(criteria: list[Json], tasks: Iterator[Task]) -> tuple[Json, list[str]]:
    """The request, and what was chosen in the tasks to predict: each person's every fourth."""
    ids, statements, predict, truth = {}, [], [], []
    for person, own in groupby(tasks, lambda task: task[0]):
        for number, (_, profiles, chosen) in enumerate(own):
            names = [ids.setdefault(profile, f"a{len(ids)}") for profile in profiles]
            offer = {"respondent": person, "among": list(dict.fromkeys(names))}
            if len(offer["among"]) > 1 and number % 4 == 3:
                predict.append(offer)
                truth.append(names[chosen])
            elif len(offer["among"]) > 1:
                statements.append({"type": "choice", "chosen": names[chosen], **offer})
    alternatives = [{"id": name, "performances": list(row)} for row, name in ids.items()]
    request = {"criteria": criteria, "alternatives": alternatives, "statements": statements}
    return request | {"options": {"predict": predict}}, truth


def choices(folder: Path | None) -> None:
    uneven = np.exp(np.random.default_rng(0).normal(2.8, 1, 150)).clip(4, 185).astype(int)
    panels = {
        "Simulated: the rival's own model": (_CRITERIA, simulated(np.full(300, 16))),
        "Simulated: a third loyal to a brand": (_CRITERIA, simulated(np.full(300, 16), 1 / 3)),
        "Simulated: loyal, 4 to 185 choices": (_CRITERIA, simulated(uneven, 1 / 3)),
    }
    real = json.loads((folder / "panels.json").read_text(encoding="utf-8")) if folder else {}
    for name, panel in real.items():
        panels[name] = panel["criteria"], read(folder / f"{name}.csv", panel["criteria"])
    methods = [
        lambda request: utaserve.fit(request).predictions,
        lambda request: hierarchical_logit.predictions(request, _SHORT_CHAIN),
    ]
    rows = []
    for name, panel in panels.items():
        request, truth = survey(*panel)
        rows.append([name, *(_scored(method, request, truth) for method in methods)])
    print(markdown(["Hit rate / log-loss / time", "auto", "Logit, 4,000 steps"], rows))


def _scored(predict: Callable, request: Json, truth: list[str]) -> str:
    started = time.process_time()
    pairs = list(zip(predict(request), truth, strict=True))
    hit = np.mean([max(chances, key=chances.get) == chosen for chances, chosen in pairs])
    loss = -np.mean([np.log(max(chances[chosen], 1e-12)) for chances, chosen in pairs])
    return f"{hit:.3f} / {loss:.3f} / {time.process_time() - started:.1f} s"


def _rankings(people: list[DecisionMaker], size: int, rng: np.random.Generator) -> Json:
    table = np.vstack([person.ranked(size, rng, 0.01) for person in people])
    orders = np.arange(len(table)).astype(str).reshape(-1, size).tolist()
    said = [{"type": "ranking", "order": order, "respondent": k} for k, order in enumerate(orders)]
    return problem_of(table, said)


def _tau(person: DecisionMaker, model: Json) -> float:
    unseen = person.table(500, np.random.default_rng(0))
    values = ValueFunction.of(Model.model_validate(model)).values(unseen.T)
    return kendalltau(person.values(unseen), values).statistic


def committees() -> None:
    rows = []
    for members, size, is_shared in [(3, 8, True), (3, 30, True), (3, 30, False), (30, 8, True)]:
        rng, taus = np.random.default_rng(0), []
        for base in PAPER[:: 2 if members > 3 else 1]:
            curves = [base if is_shared else varied(rng, base.criteria) for _ in range(members)]
            people = [unequal(each, rng) for each in curves]
            request = _rankings(people, size, rng)
            together = utaserve.fit(request).respondents
            for person, entry, said in zip(people, together, request["statements"], strict=True):
                alone = utaserve.fit(request | {"statements": [said]})
                taus.append([_tau(person, entry.model), _tau(person, alone.model)])
        name = f"{members} rank {size} each, {'the same' if is_shared else 'unrelated'} curves"
        rows.append([name, *(f"{tau:.3f}" for tau in np.mean(taus, axis=0))])
    print(markdown(["Kendall's tau", "Together", "Each alone"], rows))


def interviews() -> None:
    """Newcomers after a panel of 60 who ranked 8 each. All share the curves, not the weights."""
    rng, taus, seconds = np.random.default_rng(0), [], []
    for base in PAPER[1::2]:
        panel = _rankings([unequal(base, rng) for _ in range(60)], 8, rng)
        population = utaserve.fit(panel).model_dump(mode="json")["population"]
        for person in (unequal(base, rng) for _ in range(2)):
            table, starts = person.table(100, rng), [{"population": population}, {}]
            runs = [_interview(person, table, options, rng) for options in starts]
            taus.append([found for found, _ in runs])
            seconds.append([spent for _, spent in runs])
    names = ["From the population", "From nothing"]
    means = zip(names, np.mean(taus, axis=0), np.mean(seconds, axis=0), strict=True)
    rows = [[name, *(f"{t:.3f}" for t in row), f"{spent:.2f} s"] for name, row, spent in means]
    print(markdown(["Tau after so many answers", *_STOPS, "A question"], rows))


def _interview(
    person: DecisionMaker, table: np.ndarray, options: Json, rng: np.random.Generator
) -> tuple[list[float], float]:
    request, taus, seconds = problem_of(table, []) | {"options": options}, [], 0.0
    for stop in _STOPS:
        while len(request["statements"]) < stop:
            started = time.process_time()
            pair = utaserve.questions(request).questions[0].alternatives
            seconds += time.process_time() - started
            seen = rng.normal(person.values(table[[int(name) for name in pair]]), 0.01)
            worse, better = np.array(pair)[seen.argsort()].tolist()
            request["statements"].append({"type": "prefer", "better": better, "worse": worse})
        taus.append(_tau(person, utaserve.fit(request).model))
    return taus, seconds / _STOPS[-1]


def scale() -> None:
    """Eight choices among four by each person, as a job whose answer has everyone's model."""
    rows = []
    for people in (300, 3000, 30_000):
        request = survey(_CRITERIA, simulated(np.full(people, 10)))[0] | {"options": {}}
        with serve() as service:
            rows.append([f"{people:,}", *_watched(service, request)])
    print(markdown(["People", "Time", "Peak memory", "Steps of progress seen", "Answer"], rows))


def _watched(service: Service, request: Json) -> list[object]:
    """The time and the memory are those of all the service's processes, from their start."""
    client, server, processes = service.server.client, service.processes()[0], {}
    headers = {"Prefer": "respond-async"}
    job = client.post("/v1/fit", json=request, headers=headers, timeout=600).json()
    peak, shares = 0, set()
    while job["status"] in ("queued", "running"):
        time.sleep(1)
        family = [server, *server.children(recursive=True)]
        peak = max(peak, sum(process.memory_info().rss for process in family))
        processes |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
        job = client.get(f"/v1/jobs/{job['id']}", timeout=600).json()
        shares.add(job.get("progress"))
    answer = client.get(f"/v1/jobs/{job['id']}/result", timeout=600).raise_for_status()
    seconds = sum(processes.values())
    return [
        f"{seconds:.0f} s",
        f"{peak / 1e9:.2f} GB",
        len(shares),
        f"{len(answer.content) / 1e6:.1f} MB",
    ]


def main(folder: Path | None = None, parts: tuple[str, ...] = ()) -> None:
    warnings.simplefilter("ignore", utaserve.AnswerWarning)
    runs = {"choices": lambda: choices(folder), "committees": committees, "interviews": interviews}
    for part in parts or runs:
        (runs | {"scale": scale})[part]()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    main(arguments.data, tuple(arguments.parts))
