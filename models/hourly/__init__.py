"""The day's 24 hours."""

from models.forecast import ModelFactory

MODELS: dict[str, ModelFactory] = {}
