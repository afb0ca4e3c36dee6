"""The least and the greatest weight of each criterion."""

from collections.abc import Callable

from utaserve.analysis.robustness.extremes import Extremes
from utaserve.problem.study import Study
from utaserve.schema.robustness import WeightInterval

_DECIMALS = 8


def weight_intervals(
    extremes: Extremes, study: Study, progress: Callable[[float], None]
) -> list[WeightInterval]:
    intervals = []
    for j, (scale, row) in enumerate(zip(study.table.scales, extremes.region.weights, strict=True)):
        low, high = float(study.weights.low[j]), float(study.weights.high[j])
        least = extremes.least(row, _is_settled, proved=low)
        greatest = -extremes.least(-row, _is_settled, proved=-high)
        ends = sorted(min(max(low, round(end, _DECIMALS)), high) for end in (least, greatest))
        intervals.append(WeightInterval(id=scale.id, min=ends[0], max=ends[1]))
        progress(len(intervals) / len(study.table.scales))
    return intervals


def _is_settled(proved: float, reached: float) -> bool:
    return reached - proved <= 10.0**-_DECIMALS
