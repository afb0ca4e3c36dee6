"""Detects ties in a ranking that probably mean "not compared" rather than "equal in value".

Alternatives that are really equal trade off: what one gains on some criteria, it loses on others.
So Σⱼ |uⱼ(a) − uⱼ(b)| is about what it would be under linear marginals of equal weight. A model that
was forced to tie them flattens its curves instead, which makes that sum small.
"""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.uta import Learned
from utaserve.model.ranks import TIE
from utaserve.problem.statements.conditions import Order
from utaserve.problem.study import Study
from utaserve.schema.errors import edit_request, listed
from utaserve.schema.results import MOST_NAMED, Notice


@dataclass(frozen=True)
class TieParameters:
    """The thresholds for warning that the model meets stated ties only by flattening its curves.

    Each compares the fitted model with a plain weighted sum that has equal weights.
    """

    flat_in_tiers: float = 0.6
    """The threshold for warning that a ranking with many ties has flattened the value curves. The
    differences in value between tied alternatives are summed over the criteria, ignoring their
    signs. The warning is given if this sum is below this fraction of the same sum under a linear
    model with equal weights.
    """
    collapsed: float = 0.4
    """The threshold for warning that a ranking with many ties has made all values nearly equal. The
    warning is given if the standard deviation of the ranked alternatives' values is below this
    fraction of what it is under a linear model with equal weights.
    """
    flat: float = 0.1
    """The threshold for warning that an `indifferent` statement, or a ranking with few ties, has
    flattened the value curves. The differences in value between tied alternatives are summed over
    the criteria, ignoring their signs. The warning is given if this sum is below this fraction of
    the same sum under a linear model with equal weights.
    """


TIES = TieParameters()
_SYMPTOMS = {"solver_fallback", "inaccurate", "selection_failed", "not_converged"}
"""The codes of solver warnings that are dropped when wrongly stated ties are their real cause."""


def with_tie_hint(study: Study, learned: Learned) -> Learned:
    """Add the warning `ties_doubtful` if stated ties are unmet or have distorted the model."""
    orders = [
        order
        for order in study.judgments.orders
        if order.places[-1] + 1 < len(order.members) and not order.scope
    ]
    if not orders:
        return learned
    oriented = replace(study.table, estimated={}).oriented()
    ranges = np.ptp(oriented, axis=1, keepdims=True)
    straight = oriented / np.where(ranges > 0, ranges, 1) / max(int(np.count_nonzero(ranges)), 1)
    parts = learned.model.function.expected_contributions(study.table)
    is_strained = any(notice.code in _SYMPTOMS for notice in learned.notices)
    # A violated `indifferent` statement is an ordinary violation, which tiers would not fix.
    unmet = [each for each in orders if each.is_ranking and not _is_met(each, parts)]
    met = (each for each in orders if _is_met(each, parts))
    forced = [each for each in met if _is_forced(each, parts, straight, is_strained=is_strained)]
    if not unmet and not forced:
        return learned
    notices = [notice for notice in learned.notices if notice.code not in _SYMPTOMS]
    return replace(learned, notices=[*notices, _notice(study, unmet + forced, met=not unmet)])


def _steps(order: Order, parts: Floats) -> Floats:
    """Return, for each criterion, the differences in value between neighbours that are tied."""
    return np.diff(parts[:, order.members])[:, np.diff(order.places) == 0]


def _is_met(order: Order, parts: Floats) -> bool:
    return bool(np.abs(_steps(order, parts).sum(axis=0)).max() <= TIE)


def _is_forced(order: Order, parts: Floats, straight: Floats, *, is_strained: bool) -> bool:
    """Check whether the model meets this statement's ties only by flattening its curves."""
    trades, usual = np.abs(_steps(order, parts)), np.abs(_steps(order, straight))
    if order.is_ranking and usual.shape[1] >= max(order.places[-1], 2):
        spread, usual_spread = (p[:, order.members].sum(axis=0).std() for p in (parts, straight))
        is_flat = trades.sum() < TIES.flat_in_tiers * usual.sum()
        return bool(is_strained or is_flat or spread < TIES.collapsed * usual_spread)
    # Tied alternatives that differ on one criterion only say that this difference does not matter.
    counts = np.count_nonzero(usual, axis=0) > 1
    return bool(trades[:, counts].sum() < TIES.flat * usual[:, counts].sum())


def _notice(study: Study, orders: list[Order], *, met: bool) -> Notice:
    statements = sorted(order.statement for order in orders)
    tied = (o.members[np.bincount(o.places)[o.places] > 1] for o in orders[:MOST_NAMED])
    names = list(dict.fromkeys(study.table.ids[i] for each in tied for i in each.tolist()))
    outcome = (
        "The model was distorted to make them equal, so its weights and ranking may mislead."
        if met
        else "The model could not make them equal."
    )
    return Notice.of(
        "ties_doubtful",
        f"The statements have ties among {listed(names, 5)}, and tied alternatives must get "
        f"exactly equal values. {outcome}",
        edit_request(
            "If you only meant that they were not compared", 'send a ranking with `"tiers": true`'
        ),
        edit_request("If they are merely close", "use the method 'auto' and leave `noisy` out"),
        statements=statements[:MOST_NAMED],
        alternatives=names[:MOST_NAMED],
    )
