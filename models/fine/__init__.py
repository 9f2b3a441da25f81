"""The day in steps of minutes."""

from models.fine.ensemble import FineEnsemble
from models.fine.learned import Learned
from models.fine.learners import LEARNERS, Learner
from models.forecast import ModelFactory


def _learned(learner: Learner) -> ModelFactory:
    return lambda lookup: Learned(learner)


MODELS: dict[str, ModelFactory] = {
    **{name: _learned(learner) for name, learner in LEARNERS.items()},
    "ensemble": FineEnsemble,
}
