"""Every hour of this year and the next two."""

from models.forecast import ModelFactory
from models.year.modulation import Modulation

MODELS: dict[str, ModelFactory] = {"modulation": Modulation}
