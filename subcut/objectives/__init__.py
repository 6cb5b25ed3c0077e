"""The objectives. In every matrix the columns are the candidates."""

from subcut.objectives._clients.assignment import Assignment, Share
from subcut.objectives.base import SetFunction, from_callable
from subcut.objectives.concave import FeatureBased, Influence
from subcut.objectives.coverage import Coverage
from subcut.objectives.determinant import LogDet, MutualInformation
from subcut.objectives.facility import FacilityLocation
from subcut.objectives.graph_cut import GraphCut
from subcut.objectives.information import InformationGain
from subcut.objectives.modular import Modular
from subcut.objectives.protocol import BatchedGains, LinearBound, Objective
from subcut.objectives.variance import VarianceReduction

__all__ = [
    "Assignment",
    "BatchedGains",
    "Coverage",
    "FacilityLocation",
    "FeatureBased",
    "GraphCut",
    "Influence",
    "InformationGain",
    "LinearBound",
    "LogDet",
    "Modular",
    "MutualInformation",
    "Objective",
    "SetFunction",
    "Share",
    "VarianceReduction",
    "from_callable",
]
