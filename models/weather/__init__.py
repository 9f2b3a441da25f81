"""From what weather sources say to the weather that models see. docs/models/weather.md gives the method.

observed:   checks -> tables, offsets
forecasts:  checks -> summaries -> newest -> predictors, potential, defaults -> correction, hours -> nights
a night:    station_mean, last_days
"""

from models.moved import former_module

__getattr__ = former_module(__name__, "models.data.weather")
