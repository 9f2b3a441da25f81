"""The day in steps of minutes."""

from models.forecast import ModelFactory

MODELS: dict[str, ModelFactory] = {}
