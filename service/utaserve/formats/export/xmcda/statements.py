"""The statements for which XMCDA has elements that other programs read."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from utaserve.formats.export.xmcda.markup import leaf, listing, tag, typed, values, values_of
from utaserve.schema import statements as kinds
from utaserve.schema.problem import Problem


class StandardStatements:
    def __init__(self, problem: Problem) -> None:
        self._criteria = {criterion.id for criterion in problem.criteria}
        self._pairs: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
        self._assignments: list[str] = []
        self._constraints: list[str] = []
        self.ranks: list[str] = []
        self.category_sizes: list[str] = []
        self.left_out = sum(not self._add(statement) for statement in problem.statements)

    @property
    def assignments(self) -> str:
        return listing("alternativesAssignments", self._assignments)

    @property
    def constraints(self) -> str:
        if not self._constraints:
            return ""
        constraints = listing("constraints", self._constraints)
        return tag("criteriaLinearConstraints", constraints, mcdaConcept="weights") + "\n"

    @property
    def matrices(self) -> str:
        def row(name: str, others: Iterable[str]) -> str:
            columns = (tag("column", leaf("alternativeID", o), values(typed(1))) for o in others)
            return tag("row", leaf("alternativeID", name), *columns)

        return "".join(
            listing("alternativesMatrix", map(row, rows, rows.values()), name=relation)
            for relation, rows in self._pairs.items()
        )

    def _add(self, said: kinds.Statement) -> bool:
        """False if no element says the same."""
        match said:
            case kinds.Comparative() if said.on is not None:
                return False
            case kinds.Prefer():
                self._relate("strict preference", [(said.better, said.worse)])
            case kinds.WeaklyPrefer():
                self._relate("weak preference", [(said.better, said.worse)])
            case kinds.Indifferent():
                self._relate("indifference", pairwise(said.alternatives))
            case kinds.Choice():
                others = (other for other in said.among if other != said.chosen)
                self._relate("strict preference", ((said.chosen, other) for other in others))
            case kinds.Ranking(tiers=False):
                places = [[place] if isinstance(place, str) else place for place in said.order]
                ranks = ((name, typed(n)) for n, place in enumerate(places, 1) for name in place)
                self.ranks.append(values_of("alternatives", ranks, "stated ranking"))
            case kinds.Rank():
                bounds = [(said.alternative, _interval(said.best, said.worst))]
                self.ranks.append(values_of("alternatives", bounds, "stated rank range"))
            case kinds.CategorySize():
                bounds = [(said.category, _interval(said.min, said.max))]
                self.category_sizes.append(values_of("categories", bounds, "stated category size"))
            case kinds.Assign():
                self._assignments.append(_assignment(said))
            case kinds.Weight() if said.criterion in self._criteria:
                for operator, bound in _bounds(said.min, said.max):
                    self._constrain({said.criterion: 1}, operator, bound)
            case kinds.MoreImportant() if {said.criterion, said.than} <= self._criteria:
                self._constrain({said.criterion: 1, said.than: -1}, "geq", 0)
            case kinds.WeightRatio() if {said.criterion, said.than} <= self._criteria:
                for operator, bound in _bounds(said.min, said.max):
                    self._constrain({said.criterion: 1, said.than: -bound}, operator, 0)
            case _:
                return False
        return True

    def _relate(self, relation: str, pairs: Iterable[tuple[str, str]]) -> None:
        for first, second in pairs:
            self._pairs[relation][first][second] = None

    def _constrain(self, terms: dict[str, float], operator: str, bound: float) -> None:
        elements = (
            tag("element", leaf("criterionID", name), tag("coefficient", typed(coefficient)))
            for name, coefficient in terms.items()
        )
        parts = tag("elements", *elements), leaf("operator", operator), tag("rhs", typed(bound))
        self._constraints.append(tag("constraint", *parts))


def _bounds(low: float | None, high: float | None) -> list[tuple[str, float]]:
    return [(word, end) for word, end in (("geq", low), ("leq", high)) if end is not None]


def _interval(low: int | None, high: int | None) -> str:
    ends = (("lowerBound", low), ("upperBound", high))
    return tag("interval", *(tag(word, typed(end)) for word, end in ends if end is not None))


def _assignment(said: kinds.Assign) -> str:
    ends = (("lowerBound", said.lowest), ("upperBound", said.highest))
    bounds = (tag(word, leaf("categoryID", end)) for word, end in ends if end is not None)
    where = tag("categoriesInterval", *bounds)
    if said.category is not None:
        where = leaf("categoryID", said.category)
    return tag("alternativeAssignment", leaf("alternativeID", said.alternative), where)
