"""Each group member's first choice, both as they stated it and as their model estimates it."""

from bisect import bisect_left
from collections.abc import Iterator

from utaserve.formats.export.decision import Decision
from utaserve.model.function import ValueFunction
from utaserve.schema.errors import joined
from utaserve.schema.statements import Choice, Judgment, Ranking

MOST_MEMBERS = 25
"""The most respondents that an export lists one by one. A larger group counts as a survey."""


def ballots_of(decision: Decision) -> dict[str, dict[str, int]]:
    """Return the rank that each respondent gave to each alternative, counted from 1.

    Tied alternatives share a rank. A respondent is only included if they gave exactly one overall
    ranking, or if a single choice is their only overall judgment.
    """
    said: dict[str, list[Judgment]] = {}
    for statement in decision.problem.statements:
        is_overall = getattr(statement, "on", None) is None
        if isinstance(statement, Judgment) and is_overall and statement.respondent is not None:
            said.setdefault(statement.respondent, []).append(statement)
    ballots = {}
    for name, own in said.items():
        if len(rankings := [each for each in own if isinstance(each, Ranking)]) == 1:
            ids, tiers = rankings[0].flattened()
            ballots[name] = {a: bisect_left(tiers, n) + 1 for a, n in zip(ids, tiers, strict=True)}
        elif len(own) == 1 and isinstance(own[0], Choice):
            ballots[name] = {own[0].chosen: 1}
    return ballots


def support_sentences(decision: Decision, leader: str) -> Iterator[str]:
    """Say how many respondents put the leader first, and how many are estimated to prefer it."""
    group, ballots = decision.fit.group, list(ballots_of(decision).values())
    if not group or not decision.is_group_model:
        return
    if places := sorted(each[leader] for each in ballots if leader in each):
        firsts = f"{places.count(1):,}" if 1 in places else "None"
        sentence = f"{firsts} of the {len(ballots):,} ballots put {leader} first."
        if 0 < len(others := [str(place) for place in places if place > 1]) <= MOST_MEMBERS / 2:
            who = "Others" if 1 in places else "They"
            noun = f"{who} give it the places" if len(others) > 1 else "One gives it place"
            sentence += f" {noun} {joined(others)}."
        yield sentence
    elif ballots:
        yield f"None of the {len(ballots):,} ballots places {leader}."
    if len(ballots) < group.size:
        yield (
            f"It is estimated that {group.first.get(leader, 0):.0%} of the respondents would rank "
            f"{leader} first. This comes from their fitted models, which are pulled toward the "
            "group's average."
        )


def member_rows(decision: Decision) -> Iterator[list[str]]:
    """Yield each member's id, stated first choice, rank for the winner and estimated choice."""
    members, ballots, ids = decision.fit.respondents or [], ballots_of(decision), decision.ids
    for member in members if len(members) <= MOST_MEMBERS and decision.is_group_model else []:
        function = ValueFunction.of(member.model)
        estimated = ids[function.expected_values(decision.table(ids, function)).argmax()]
        if places := ballots.get(member.id):
            firsts = joined([name for name, place in places.items() if place == 1])
            yield [member.id, firsts, str(places.get(ids[0], "none")), estimated]
        else:
            yield [member.id, "gave no ballot", "", estimated]
