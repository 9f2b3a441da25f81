"""The inputs of the Gaussian processes, as named groups of columns.

A new feature is one more group in `calendar`, `weather` or `load`, and a scale in `gp.hyperparameters`.
"""

from models.moved import former_module

__getattr__ = former_module(__name__, f"{__name__}.weather")
