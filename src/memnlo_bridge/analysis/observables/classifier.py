"""Signal against background: the mean of boosted trees and small networks."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask

from .networks import Network, trained

TREES, NETWORKS = 400, 2
_SETTINGS = {
    "objective": "binary:logistic",
    "base_score": 0.5,
    "max_depth": 4,
    "learning_rate": 0.04,
    "subsample": 0.6,
    "colsample_bytree": 0.6,
    "min_child_weight": 10,
    "max_bin": 64,
    "nthread": 1,
}


@dataclass(frozen=True, eq=False)
class Classifier:
    trees: dict[str, Any]
    """In XGBoost's JSON format."""
    networks: list[Network]

    @classmethod
    def trained(cls, x: Floats, is_signal: Mask, weights: Floats, seed: int) -> "Classifier":
        import xgboost

        totals = np.where(is_signal, weights[is_signal].sum(), weights[~is_signal].sum())
        weights = weights / totals * len(weights) / 2
        rows = xgboost.DMatrix(x, is_signal, weight=weights, nthread=1)
        trees = xgboost.train(_SETTINGS | {"seed": seed % 2**31}, rows, TREES)
        networks = [trained(x, is_signal, weights, 64, 0.5, seed + i) for i in range(NETWORKS)]
        return cls(json.loads(trees.save_raw("json")), networks)

    def __call__(self, x: Floats) -> Floats:
        """The logarithm of the odds of signal."""
        trees = self._booster.inplace_predict(x, predict_type="margin")
        return np.mean([trees, *(network(x) for network in self.networks)], axis=0)

    @cached_property
    def _booster(self) -> Any:  # noqa: ANN401
        import xgboost

        return xgboost.Booster({"nthread": 1}, model_file=bytearray(json.dumps(self.trees), "utf8"))
