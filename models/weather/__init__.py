"""From what weather sources say to the weather that models see. docs/models/weather.md gives the method.

checks -> tables, offsets                                                                   observed weather
checks -> summaries -> newest -> predictors, potential, defaults -> correction -> nights    forecasts
"""

from models.moved import former_module

__getattr__ = former_module(__name__, "models.data.weather")
