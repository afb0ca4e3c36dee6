"""The validated, numeric form of a problem, from which every route that takes a problem starts."""

from dataclasses import dataclass, replace

from utaserve.problem.family import families_of
from utaserve.problem.marginals import Family
from utaserve.problem.pairs import Pair, declared_pairs
from utaserve.problem.scale import Scale, groups_of
from utaserve.problem.statements.conditions import Conditions, Judgments
from utaserve.problem.statements.graph import default_epsilon
from utaserve.problem.statements.meanings import read_judgments
from utaserve.problem.statements.names import Names
from utaserve.problem.table import Table, index_names, learning_table
from utaserve.problem.validation import check_groups, check_method
from utaserve.problem.weights import WeightSpace, weight_space
from utaserve.schema.context import Limits
from utaserve.schema.errors import Faults, did_you_mean, quoted
from utaserve.schema.problem import Problem
from utaserve.solvers.solve import require_installed


@dataclass(frozen=True, eq=False)
class Study:
    """A problem together with everything that can be derived from it without a solver."""

    problem: Problem
    names: Names
    table: Table
    judgments: Judgments
    families: list[Family | None]
    """The family of splines that UTA fits for each criterion, or None for a constant criterion."""
    weights: WeightSpace
    epsilon: float
    """The least difference in value that a strict preference requires."""
    pairs: list[Pair]
    """The pairs of criteria that interact. Lists of weights have these after the criteria."""
    held: Conditions | None = None
    """Extra linear constraints on the model, which make it meet the statements about ranks and
    about the number of alternatives in a category.
    """

    @property
    def categories(self) -> list[str]:
        return self.problem.categories or []

    @property
    def part_names(self) -> list[str]:
        """Return the names of all that has a weight: the criteria, and then the interactions."""
        return [*(scale.id for scale in self.table.scales), *(pair.name for pair in self.pairs)]

    @property
    def free_weights(self) -> WeightSpace:
        """Return the weights that would be allowed without the statements about weights."""
        return WeightSpace.free(self.table.scales).with_terms(len(self.pairs))

    @property
    def judged_blanks(self) -> list[int]:
        """Return the criteria that are blank for some alternative that a statement concerns."""
        if not (criteria := [j for j, scale in enumerate(self.table.scales) if scale.has_blanks]):
            return []
        is_judged = self.judgments.named() | bool(self.judgments.cardinalities)
        return [j for j in criteria if self.table.blanks[j, is_judged].any()]

    def with_scales(self, scales: list[Scale], limits: Limits) -> "Study":
        """Return a copy with other scales, such as those whose directions have been learned."""
        table, problem = replace(self.table, scales=scales), self.problem
        families = families_of(problem.method, problem.criteria, table, limits)
        return replace(self, table=table, families=families)

    def with_pair(self, pair: Pair, limits: Limits) -> "Study":
        """Return a copy with one more pair of interacting criteria, in the pair's directions."""
        paired = dict(zip(pair.criteria, pair.scales, strict=True))
        study = self.with_scales(
            [paired.get(*each) for each in enumerate(self.table.scales)], limits
        )
        return replace(study, pairs=[*self.pairs, pair], weights=self.weights.with_terms(1))


def study_of(
    problem: Problem, limits: Limits, *, everyone: bool = False, free_weights: bool = False
) -> Study:
    """Validate a problem and convert it to a study. Cycles of preferences are not checked here.

    Unless `everyone` is set, `options.respondent` leaves out the other respondents' judgments. With
    `free_weights`, statements about weights are read, but are neither imposed nor checked against
    each other.
    """
    faults, method = Faults(), problem.method
    table, names = _table_and_names(problem, faults)
    respondent = None if everyone else problem.options.respondent
    judgments = read_judgments(problem.statements, names, faults, respondent)
    if respondent is not None and not judgments.respondents:
        _unknown_respondent(respondent, problem, faults)
    judged = (table.ids[i] for i in judgments.named().nonzero()[0].tolist())
    if table.excluded and (spanned := {name for name in judged if name in table.excluded}):
        # Cutting these off at the range of the rest would change what was said about them.
        table = learning_table(
            problem.criteria, problem.alternatives, faults, spanned, _baseline(problem)
        )
    check_method(problem, table.scales, faults)
    faults.raise_any()
    pairs = declared_pairs(problem, table, judgments, faults)
    faults.raise_any()
    require_installed(method.solver)
    epsilon = method.epsilon or default_epsilon(judgments)
    if free_weights:
        weights = WeightSpace.free(table.scales)
    else:
        weights = weight_space(judgments.on_weights, table.scales, epsilon)
    families = families_of(method, problem.criteria, table, limits)
    if pairs:
        count = sum(each.size for each in families if each) + sum(pair.cells for pair in pairs)
        limits.enforce("coefficients", count, ["interactions"], "Use fewer pairs")
    weights = weights.with_terms(len(pairs))
    return Study(problem, names, table, judgments, families, weights, epsilon, pairs)


def _table_and_names(problem: Problem, faults: Faults) -> tuple[Table, Names]:
    ids = [criterion.id for criterion in problem.criteria]
    criterion_at = index_names(ids, "Criterion", lambda j: ["criteria", j, "id"], faults)
    table = learning_table(problem.criteria, problem.alternatives, faults, (), _baseline(problem))
    check_groups(table.scales, faults)
    outside = [each["id"] for each in problem.alternatives if each.get("outside")]
    first = len(table.ids) + len((problem.categories or [])[1:])
    return table, Names(
        {name: i for i, name in enumerate(table.ids)},
        table.ranked,
        groups_of(table.scales) | {name: [j] for name, j in criterion_at.items()},
        len(ids),
        index_names(problem.categories or [], "Category", lambda h: ["categories", h], faults),
        {name: first + k for k, name in enumerate(outside)},
    )


def _baseline(problem: Problem) -> str | None:
    return problem.options.budget.baseline if problem.options.budget else None


def _unknown_respondent(name: str, problem: Problem, faults: Faults) -> None:
    known = filter(None, (getattr(each, "respondent", None) for each in problem.statements))
    faults.add(
        ["options", "respondent"],
        "No statement has the respondent "
        f"{quoted(name)}.{did_you_mean(name, dict.fromkeys(known))} Correct the name, or leave "
        "`respondent` out to pool everyone.",
    )
