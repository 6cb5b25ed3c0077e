"""The objectives. In every matrix the columns are the candidates."""

from subcut.objectives.base import SetFunction
from subcut.objectives.concave import FeatureBased, Influence
from subcut.objectives.coverage import Coverage
from subcut.objectives.custom import from_callable
from subcut.objectives.facility import FacilityLocation
from subcut.objectives.modular import Modular
from subcut.objectives.protocol import BatchedGains, LinearBound, Objective

__all__ = [
    "BatchedGains",
    "Coverage",
    "FacilityLocation",
    "FeatureBased",
    "Influence",
    "LinearBound",
    "Modular",
    "Objective",
    "SetFunction",
    "from_callable",
]
