"""Turns the options shown in a survey into alternatives, one for each distinct product."""

from collections import Counter
from collections.abc import Container, Iterable

from utaserve.formats.draft import CriterionDraft, Draft, Performance
from utaserve.schema.estimate import Estimate


def merge_equal_profiles(draft: Draft, yes_or_no: Container[str]) -> None:
    """Merge the survey options that describe the same product into one alternative.

    A survey shows the same product in many questions, and the ranking should list it only once. The
    alternative is named after its performances, such as `Arc, price 80`. If one question shows a
    product twice, the second stays as an unranked copy, since people may choose either. `yes_or_no`
    names the criteria that the file gives as yes and no rather than 1 and 0.
    """
    profiles = list(zip(*(criterion.performances for criterion in draft.criteria), strict=True))
    if not profiles:
        return
    names = {each: _name(draft.criteria, each, yes_or_no) for each in dict.fromkeys(profiles)}
    if len(set(names.values())) < len(names):
        names = {profile: f"{name} #{n}" for n, (profile, name) in enumerate(names.items(), 1)}
    renamed = dict(zip(draft.ids, map(names.__getitem__, profiles), strict=True))
    if draft.outside:
        renamed[draft.outside] = draft.outside
    rows = {name: profile for profile, name in names.items()}
    for cell in draft.unread_cells:
        cell["alternative"] = renamed[cell["alternative"]]
    for choice in draft.statements:
        own, seen = {}, Counter[str]()
        for option in choice["among"]:
            name = renamed[option]
            seen[name] += 1
            own[option] = name if seen[name] == 1 else f"{name} (copy {seen[name] - 1})"
            if seen[name] > 1:
                rows[own[option]] = rows[name]
                draft.hypothetical.add(own[option])
        choice["among"] = list(own.values())
        choice.update({key: own[choice[key]] for key in ("chosen", "worst") if key in choice})
    draft.ids = list(rows)
    for position, criterion in enumerate(draft.criteria):
        criterion.performances = [profile[position] for profile in rows.values()]


def _name(
    criteria: list[CriterionDraft], profile: Iterable[Performance], yes_or_no: Container[str]
) -> str:
    """Return a name such as `Arc, price 80, wireless yes`."""

    def part(name: str, cell: Performance) -> str:
        if isinstance(cell, str):
            return cell
        if name in yes_or_no:
            return f"{name} {'yes' if cell else 'no'}"
        return f"{name} {cell.in_words() if isinstance(cell, Estimate) else cell}"

    cells = zip(criteria, profile, strict=True)
    return ", ".join(part(c.id, cell) for c, cell in cells if cell is not None) or "all blank"
