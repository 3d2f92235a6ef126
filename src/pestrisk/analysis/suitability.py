"""From layers to a verdict: which models say that the pest can establish."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pestrisk.layers import MODEL_LAYERS, SUITABLE, TRANSIENT, UNSUITABLE


def verdicts(layers: Mapping[Any, Any], thresholds: Mapping[str, float]) -> dict[str, Any]:
    """For each model whose layer is given, where it says "can establish". No data says no."""
    found = {}
    for model, (name, *_) in MODEL_LAYERS.items():
        if name in layers:
            # In the layers' own precision, so that 219 days of 365 reach 0.6.
            passes = np.greater_equal if model == "indices" else np.greater
            found[model] = passes(layers[name], np.float32(thresholds[name]))
    return found


def judge(layers: Mapping[str, Any], thresholds: Mapping[str, float], deciding_model: str) -> dict[str, Any]:
    """The layers `model_agreement` and `establishment_status`."""
    says_yes = verdicts(layers, thresholds)
    agreement = np.sum(list(says_yes.values()), axis=0)
    status = np.where(says_yes[deciding_model], SUITABLE, np.where(agreement > 0, TRANSIENT, UNSUITABLE))
    no_data = np.isnan(layers[MODEL_LAYERS[deciding_model][0]])
    return {
        "model_agreement": np.where(no_data, np.nan, agreement),
        "establishment_status": np.where(no_data, np.nan, status),
    }
