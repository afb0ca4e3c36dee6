"""How honest `auto` is with people who make mistakes: python -m benchmarks.people [PART ...]

The part `alone` fits real survey respondents, each from their own choices only. It needs `--data`,
a folder of surveys as `benchmarks.panels` describes it. The part `interviews` looks for the best
of 200 alternatives with simulated people who err.
"""

import argparse
import json
import warnings
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import utaserve
from benchmarks.decision_makers import PAPER
from benchmarks.harness import Json, markdown
from benchmarks.interviews import Interview, Setting, unequal
from benchmarks.panels import Task, read, survey

_PARTS = ("alone", "interviews")
_RESPONDENTS, _INTERVIEWS, _STOPS = 80, 40, (12, 30)
_SETTLED = 0.9
_FALLIBLE = {
    "One answer in ten is wrong": Setting({"goal": "best"}, wrong=0.1, noisy=True),
    "Unsure of close calls (error 0.04)": Setting({"goal": "best"}, noise=0.04, noisy=True),
}


def predicted_alone(criteria: list[Json], tasks: list[Task]) -> Iterator[list[float]]:
    """Fit one person, and yield for each held-out choice: right or not, the claim, and the loss.

    The claim is the chance that the fit gives to the option which it finds likeliest.
    """
    request, truth = survey(criteria, iter(tasks))
    if not truth:
        return
    for offer in (*request["statements"], *request["options"]["predict"]):
        del offer["respondent"]
    for chances, chosen in zip(utaserve.fit(request).predictions, truth, strict=True):
        likeliest = max(chances, key=chances.get)
        yield [likeliest == chosen, chances[likeliest], -np.log(chances[chosen])]


def alone(folder: Path, respondents: int, seed: int) -> str:
    """Tabulate each panel, from so many respondents who are drawn at random."""
    rows = []
    for name, panel in json.loads((folder / "panels.json").read_text(encoding="utf-8")).items():
        tasks = read(folder / f"{name}.csv", panel["criteria"])
        people = [list(own) for _, own in groupby(tasks, lambda task: task[0])]
        drawn = np.random.default_rng(seed).permutation(len(people))[:respondents]
        choices = [each for i in drawn for each in predicted_alone(panel["criteria"], people[i])]
        right, claimed, loss = np.mean(choices, axis=0)
        figures = f"{right:.1%}", f"{claimed:.1%}", f"{loss:.3f}"
        rows.append([name, len(drawn), len(choices), *figures])
    return markdown(["Panel", "People", "Held-out choices", "Right", "Claimed", "Log-loss"], rows)


def interview_course(interview: Interview, answers: int) -> list[list[float]]:
    """Return after each answer whether the leader is truly the best, and the chance claimed."""
    course = []
    for total in range(1, answers + 1):
        interview.ask_chosen(total)
        course.append(interview.outcome()[:2])
    return course


def right_when_settled(courses: np.ndarray) -> list[bool]:
    """Judge each interview at its first claim of 90%, which is where a user would stop."""
    settled = (course[course[:, 1] >= _SETTLED] for course in courses)
    return [bool(claims[0, 0]) for claims in settled if len(claims)]


def interviews(count: int, stops: Sequence[int], seed: int) -> str:
    """Tabulate so many interviews with each kind of person. Claims stand in brackets."""
    rng, rows = np.random.default_rng(seed), []
    people = [unequal(PAPER[run % len(PAPER)], rng) for run in range(count)]
    seeds = rng.integers(2**32, size=count).tolist()
    for name, setting in _FALLIBLE.items():
        begun = (Interview(*each, setting) for each in zip(people, seeds, strict=True))
        courses = np.array([interview_course(each, max(stops)) for each in begun])
        found = ("{:.0%} ({:.0%})".format(*courses[:, stop - 1].mean(axis=0)) for stop in stops)
        settled = right_when_settled(courses)
        rows.append([name, count, *found, f"{sum(settled)} of {len(settled)}"])
    found_after = (f"Found after {stop} (claimed)" for stop in stops)
    return markdown(["Person", "Interviews", *found_after, "Right at the first claim of 90%"], rows)


def main(
    folder: Path | None = None,
    parts: Sequence[str] = _PARTS,
    respondents: int = _RESPONDENTS,
    count: int = _INTERVIEWS,
    stops: Sequence[int] = _STOPS,
    seed: int = 0,
) -> None:
    warnings.simplefilter("ignore", utaserve.AnswerWarning)
    if "alone" in parts and folder:
        print(alone(folder, respondents, seed), flush=True)
    if "interviews" in parts:
        with threadpool_limits(1):
            print(interviews(count, stops, seed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="alone or interviews; default: both")
    parser.add_argument("--data", type=Path, help="the folder that holds panels.json")
    parser.add_argument("--respondents", type=int, default=_RESPONDENTS, help="for each panel")
    parser.add_argument("--interviews", type=int, default=_INTERVIEWS, help="for each person")
    parser.add_argument("--stops", type=int, nargs="+", default=_STOPS, help="numbers of answers")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if not set(given.parts) <= set(_PARTS):
        parser.error("the parts are alone and interviews")
    if "alone" in given.parts and not given.data:
        parser.error("the part alone needs --data")
    sizes = given.respondents, given.interviews, given.stops
    main(given.data, given.parts or _PARTS, *sizes, given.seed)
