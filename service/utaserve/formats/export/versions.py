"""The versions of the problem that an exported workbook or XMCDA file holds."""

from utaserve.schema.problem import Problem

VERSION = 2
READABLE_VERSIONS = (1, 2)


def upgraded(problem: Problem, version: object) -> Problem:
    """Spell out what an older version left unsaid: in version 1, no direction meant `max`."""
    for criterion in problem.criteria if version == 1 else []:
        if not (criterion.direction or criterion.levels or criterion.labels):
            criterion.direction = "max"
    return problem
