"""What each EDGE_WEIGHT_TYPE means."""

from typing import NamedTuple


class WeightType(NamedTuple):
    metric: str
    rounding: str
    axes: int


WEIGHT_TYPES = {
    "EUC_2D": WeightType("euclidean", "nearest", 2),
    "EUC_3D": WeightType("euclidean", "nearest", 3),
    "EXACT_2D": WeightType("euclidean", "none", 2),
    "EXACT_3D": WeightType("euclidean", "none", 3),
    "CEIL_2D": WeightType("euclidean", "ceiling", 2),
    "FLOOR_2D": WeightType("euclidean", "floor", 2),
    "MAN_2D": WeightType("manhattan", "nearest", 2),
    "MAN_3D": WeightType("manhattan", "nearest", 3),
    "MAX_2D": WeightType("maximum", "nearest", 2),
    "MAX_3D": WeightType("maximum", "nearest", 3),
    "ATT": WeightType("att", "ceiling", 2),
    "GEO": WeightType("geo", "floor", 2),
}
# LKH added these to TSPLIB's. Other programs refuse or scale them, so they are never written.
ONLY_READ = ("EXACT_2D", "EXACT_3D", "FLOOR_2D")
