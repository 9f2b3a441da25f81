"""From a stored history to published forecasts."""
