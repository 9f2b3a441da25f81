"""Weather that cannot be true, whether it comes from a file, a service or a frame."""

import pandas as pd

_TEMPERATURE_C = (-45, 48)
WEATHER_RANGES = {
    "temp_c": _TEMPERATURE_C,
    "temp_mean_c": _TEMPERATURE_C,
    "temp_min_c": _TEMPERATURE_C,
    "temp_max_c": _TEMPERATURE_C,
    "humidity_pct": (0, 100),
    "wind_ms": (0, 75),
    "solar_mj_m2": (0, 45),
    "solar_past_hour_mj_m2": (0, 5.5),
    "vapour_hpa": (0, 70),
    "sunshine_h": (0, 16),
    "cloud_tenths": (0, 10),
    "rain_mm": (0, 1200),
    "rain_chance_pct": (0, 100),
}


def impossible_weather(values: pd.DataFrame) -> pd.DataFrame:
    """Which cells cannot be true."""
    impossible = pd.DataFrame(
        {name: values[name].notna() & ~values[name].between(*WEATHER_RANGES[name]) for name in values}
    )
    if {"temp_min_c", "temp_max_c"} <= set(values):
        impossible.loc[values["temp_min_c"] > values["temp_max_c"], ["temp_min_c", "temp_max_c"]] = True
    return impossible
