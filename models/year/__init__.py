"""Every hour of this year and the next two."""

from models.forecast import ModelFactory

MODELS: dict[str, ModelFactory] = {}
