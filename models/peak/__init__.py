"""The day's peak."""

from models.forecast import ModelFactory

MODELS: dict[str, ModelFactory] = {}
