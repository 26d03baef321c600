"""Layers and objectives inside a result's document."""

from collections.abc import Mapping
from typing import cast

from gridpact.results.documents.common import LayerRecord, ObjectiveValues
from hierarchy.layers.lexicographic import LayerResult
from objectives.registry import OBJECTIVES


def layer_record(layer: LayerResult) -> LayerRecord:
    """What a layer reached."""
    return {
        "name": layer.name,
        "optimum": layer.optimum,
        "gap": layer.gap,
        "cut_short": layer.cut_short,
        "limit": layer.limit,
        "bound": layer.bound,
    }


def objective_value(values: ObjectiveValues, name: str) -> float:
    """The value of the objective that has this name in the registry."""
    return cast(Mapping[str, float], values)[OBJECTIVES[name].key]
