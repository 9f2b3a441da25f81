"""The paper's two learners: a network with one hidden layer, and support vector regression."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

_SEED = 2017
_HIDDEN_UNITS = 10
_EPOCHS = 100
_LEARNING_RATE = 0.01
# Neighbouring minutes are nearly copies of each other, so a sample loses little and bounds the time.
_MAX_ROWS = {"ann": 10_000, "svr": 4_000}


@dataclass(frozen=True)
class Learner:
    kind: Literal["ann", "svr"]
    pca: bool = True

    def sample(self, rows: np.ndarray) -> np.ndarray:
        """As many of the rows as a fit can afford, the same ones every time."""
        return np.sort(np.random.default_rng(_SEED).permutation(rows)[: _MAX_ROWS[self.kind]])


LEARNERS = {
    "ann": Learner("ann"),
    "ann-no-pca": Learner("ann", pca=False),
    "svr": Learner("svr"),
    "svr-no-pca": Learner("svr", pca=False),
}


class Fit:
    """A trained learner that stays within the features and loads it has seen, as in an unseen season."""

    def __init__(self, learner: Learner, features: np.ndarray, load: np.ndarray) -> None:
        # Importing scikit-learn takes a second, and most commands that list the models never fit one.
        from sklearn.compose import TransformedTargetRegressor
        from sklearn.decomposition import PCA
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.impute import SimpleImputer
        from sklearn.neural_network import MLPRegressor
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import MinMaxScaler, StandardScaler
        from sklearn.svm import SVR

        network = MLPRegressor(
            hidden_layer_sizes=(_HIDDEN_UNITS,),
            activation="tanh",
            learning_rate_init=_LEARNING_RATE,
            max_iter=_EPOCHS,
            n_iter_no_change=_EPOCHS,
            batch_size=min(200, len(load)),
            random_state=_SEED,
        )
        # A feature that never varied, such as the holiday flag in a short history, has taught nothing.
        self._varying = np.fmax.reduce(features) > np.fmin.reduce(features)
        pipeline = make_pipeline(
            SimpleImputer(),
            MinMaxScaler(clip=True),
            StandardScaler(),
            PCA(svd_solver="covariance_eigh") if learner.pca else "passthrough",
            network if learner.kind == "ann" else SVR(kernel="rbf", C=0.1, epsilon=0.1),
        )
        self._estimator = TransformedTargetRegressor(
            pipeline, transformer=StandardScaler(), check_inverse=False
        )
        self._lowest, self._highest = load.min(), load.max()
        with warnings.catch_warnings():
            # The paper stops at its last epoch on purpose.
            warnings.simplefilter("ignore", ConvergenceWarning)
            self._estimator.fit(features[:, self._varying], load)

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self._estimator.predict(features[:, self._varying]).clip(self._lowest, self._highest)
