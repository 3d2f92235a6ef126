"""The verdict: where the pest can establish. Maps, sites, draws, warming needed and scores all ask here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from pestrisk.feedback import InputError, note
from pestrisk.models import MODELS, Model
from pestrisk.models.shape import Grows
from pestrisk.results.layers import SUITABLE, TRANSIENT, UNSUITABLE
from pestrisk.species.schema import Species


@dataclass(frozen=True)
class Rule:
    models: tuple[Model, ...]  # those of the run
    deciding: Model
    thresholds: dict[str, float]  # by the tested layer's name

    @classmethod
    def of(cls, results: xr.Dataset) -> Self:
        """The rule that these results were judged by."""
        models = {model.name: model for model in MODELS if model.layers.keys() & set(results)}
        deciding = models[results.attrs["deciding_model"]]
        return cls(tuple(models.values()), deciding, results.attrs["thresholds"])

    @property
    def tests(self) -> dict[str, Grows]:
        return {model.name: model.grows for model in self.models if model.grows}

    def grows(self, layers: Any) -> dict[str, Any]:
        """For each model whose tested layer is given, where it says "can establish". No data says no."""
        found = {}
        for name, test in self.tests.items():
            if test.layer in layers:
                # In the layers' own precision, so that 219 days of 365 reach 0.6.
                passes = np.greater_equal if test.or_equal else np.greater
                found[name] = passes(layers[test.layer], np.float32(self.thresholds[test.layer]))
        return found

    def suitable(self, layers: Mapping[str, Any]) -> Any:
        """Needs only the deciding model's layers."""
        return self.grows(layers)[self.deciding.name]

    def judge(self, layers: Mapping[str, Any]) -> dict[str, Any]:
        """The layers `model_agreement` and `establishment_status`."""
        agreement = np.sum(list(self.grows(layers).values()), axis=0)
        status = np.where(self.suitable(layers), SUITABLE, np.where(agreement > 0, TRANSIENT, UNSUITABLE))
        no_data = np.isnan(layers[self.tests[self.deciding.name].layer])
        return {
            "model_agreement": np.where(no_data, np.nan, agreement),
            "establishment_status": np.where(no_data, np.nan, status),
        }


def deciding_model(species: Species, models: Sequence[Model], asked: str | None) -> Model:
    """The one asked for, else the species' own, else the first that tests the winter, else the first."""
    judges = {model.name: model for model in models if model.grows}
    if not judges:
        raise InputError("None of this run's models says where the pest can establish. Add one to --models.")
    if asked:
        if asked not in judges:
            cause = "gives no verdict" if asked in (model.name for model in models) else "this run leaves out"
            raise InputError(f"deciding_model is '{asked}', which {cause}. Change it or --models.")
        return judges[asked]
    usual = max(judges.values(), key=lambda model: bool(model.grows and model.grows.through_winter))
    own = next((model for model in MODELS if model.name == species.deciding_model), usual)
    if own.name not in judges:
        note(f"The file of {species.name} trusts only the {own.title}, which this run leaves out.")
    elif own.name != usual.name:
        note(
            f"The file of {species.name} has the {own.title} decide what is suitable. Where only the "
            f"{usual.title} lets it grow, a cell is called transient: that is doubt, not safety."
        )
    return judges.get(own.name, usual)
