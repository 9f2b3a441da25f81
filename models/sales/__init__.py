"""Monthly energy sales."""

from models.forecast import ModelFactory

MODELS: dict[str, ModelFactory] = {}
