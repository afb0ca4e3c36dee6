"""A study in which the statements about weights can be withdrawn like any other."""

from dataclasses import replace

from utaserve.problem.statements.conditions import Judgments
from utaserve.problem.statements.meanings import Names, read_judgments
from utaserve.problem.study import Study, study_of
from utaserve.schema.context import Limits
from utaserve.schema.errors import Faults
from utaserve.schema.problem import Problem
from utaserve.schema.statements import MoreImportant, Weight


def open_study(problem: Problem, limits: Limits) -> tuple[Study, Judgments]:
    """The study, which leaves the weights free, and the judgments with those on weights too.

    `study_of` refuses weight statements that clash, so it is given idle ones in their places.
    """
    idle = Weight(type="weight", criterion=problem.criteria[0].id, min=0.0)
    statements = [idle if isinstance(s, Weight | MoreImportant) else s for s in problem.statements]
    study = study_of(problem.model_copy(update={"statements": statements}), limits)
    if not study.judgments.weight_bounds:
        return study, study.judgments
    lists = study.table.ids, [scale.id for scale in study.table.scales], study.categories
    names = Names(*({name: index for index, name in enumerate(ids)} for ids in lists))
    faults = Faults()
    judgments = read_judgments(problem.statements, names, faults)
    faults.raise_any()
    free = replace(study.judgments, weight_bounds=[])
    return replace(study, problem=problem, judgments=free), judgments
