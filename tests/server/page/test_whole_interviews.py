"""Whole interviews on messy sheets with default settings, by simulated people who make slips."""

import random
import re
import statistics
from dataclasses import dataclass

from tests.server.page.visit import number

RANGES = {"Rent": (500, 1500), "Size": (25, 110), "Commute": (5, 60), "Rating": (1, 5)}
COSTS = {"Rent", "Commute"}
MOST_ANSWERS = 20


class Person:
    """Someone with an additive value function, who gives the wrong answer with some chance."""

    def __init__(self, seed, slip_chance):
        self.random, self.slip_chance = random.Random(seed), slip_chance
        weights = {name: self.random.gammavariate(2, 1) for name in RANGES}
        self.weights = {name: weight / sum(weights.values()) for name, weight in weights.items()}
        self.powers = {name: self.random.uniform(0.6, 1.4) for name in RANGES}

    def value(self, cells):
        total = 0
        for name, cell in cells.items():
            low, high = RANGES[name]
            share = min(max((cell - low) / (high - low), 0), 1)
            total += (
                self.weights[name] * (1 - share if name in COSTS else share) ** self.powers[name]
            )
        return total

    def answer(self, visit):
        sign = -1 if self.random.random() < self.slip_chance else 1
        visit.answer(lambda shown: sign * self.value({k: number(v) for k, v in shown.items()}))


def flats(seed):
    """Thirty flats, of which the larger and the nearer ones cost more."""
    draw, table = random.Random(seed).uniform, {}
    for index in range(30):
        size, commute = round(draw(25, 110)), round(draw(5, 60))
        rent = round(550 + 7 * (size - 25) + 4 * (60 - commute) + draw(-50, 130), -1)
        table[f"Flat {index + 1}"] = dict(
            zip(RANGES, [rent, size, commute, round(draw(1, 5), 1)], strict=True)
        )
    # The sheet will lack these two cells. They are typical, since no interview could find them out.
    for flat, name in [("Flat 8", "Size"), ("Flat 20", "Rating")]:
        table[flat][name] = statistics.median(cells[name] for cells in table.values())
    return table


def messy_sheet(table):
    """Write the table with a title, units, decimal commas, a blank, a bad cell and a footer."""
    rows = [
        [
            name,
            f"{c['Rent']:.0f} €",
            str(c["Size"]),
            f"{c['Commute']} min",
            str(c["Rating"]).replace(".", ","),
        ]
        for name, c in table.items()
    ]
    rows[7][2], rows[19][4] = "", "tbd"
    lines = ["Flats we saw;;;;", ";;;;", ";".join(["Flat", *RANGES]), *map(";".join, rows)]
    return "\n".join([*lines, "Source: our notes;;;;"])


@dataclass
class Outcome:
    answers: int
    regret: float
    """How much value the page's first flat has less than the person's best, out of 1."""


def interview(visit, seed, slip_chance):
    table, person = flats(seed), Person(seed, slip_chance)
    visit.start_with(messy_sheet(table))
    visit.press("Continue")
    answers = 0
    while answers < MOST_ANSWERS and visit.sides():
        person.answer(visit)
        answers += 1
        if re.search("can stop answering|Good enough", visit.verdict.text_content()):
            break
    values = {name: person.value(cells) for name, cells in table.items()}
    assert visit.refusals == []
    return Outcome(answers, max(values.values()) - values[visit.ranking()[0]])


def test_people_who_sometimes_slip_find_a_flat_that_suits_them(visit_at, server):
    outcomes = [interview(visit_at(server.url), seed, slip_chance=0.05) for seed in range(2)]
    assert max(outcome.regret for outcome in outcomes) < 0.03
    assert min(outcome.answers for outcome in outcomes) < MOST_ANSWERS
