"""The learners' kernels. `benchmarks.day_ahead_tuning` fits the table on national load up to 2018."""

from models.day_ahead.kernel import Kernel, Term

# Each entry is for the learner of levels, of changes at lead 1, and of changes at lead 2. 0: not used.
# Sizes are in percent of the nation's load for one unit of a feature.
TABLE: dict[tuple[str, str], dict[str, tuple[float, float, float]]] = {
    ("noise", "sd"): {
        "one": (0.42, 0.51, 0.42),
        "unusual": (0.99, 1.2, 1.1),
        "day_off": (0.14, 0, 0),
        "no_weather": (2.0, 2.0, 2.0),
    },
    ("fixed", "linear"): {
        "one": (13.0, 11.0, 14.0),
        "weekday": (1.4, 1.9, 0.68),
        "lunar": (2.6, 2.6, 2.6),
        "which_lunar": (0.17, 0.29, 0.34),
        "short_holiday": (2.0, 1.0, 2.1),
        "which_holiday": (3.1, 2.7, 3.6),
        "factory_holiday": (4.6, 3.2, 3.4),
        "beside_holiday": (4.1, 1.3, 4.3),
        "summer_break": (4.1, 3.4, 4.0),
        "year_end": (7.8, 3.5, 7.5),
        "season": (0.38, 0.43, 0.46),
        "hinges": (0.38, 1.2, 1.1),
        "hinges_yesterday": (0.33, 0.23, 0.31),
        "hinges_last_days": (1.2, 1.1, 0.88),
        "hinges_of_extremes": (0.36, 0.36, 0.65),
        "mugginess": (1.7, 1.5, 1.4),
        "sunshine": (0.49, 0.64, 0.5),
        "station_temp": (0.98, 0.75, 0.9),
        "station_sun": (0.056, 0.033, 0.053),
        "damp_yesterday": (0.24, 0, 0),
        "last_peak": (0, 0.62, 0.61),
        "last_hours": (0, 1.6, 0.52),
        "earlier_peaks": (0, 0.17, 0.055),
        "earlier_hours": (0, 0.25, 0.15),
        "shape_of_last_week": (0, 3.3, 6.1),
        "calendar_of_last_day": (0, 0.83, 1.1),
        "calendar_of_last_week": (0, 2.7, 5.4),
        "weather_of_last_day": (0, 0.5, 0.4),
        "weather_of_last_week": (0, 3.3, 4.7),
    },
    ("drifting", "linear"): {
        "one": (8.2, 3.4, 3.6),
        "weekday": (0.66, 0.35, 0.45),
        "rest": (1.6, 3.3, 2.0),
        "demand": (0.62, 1.2, 0.82),
        "sunshine": (0.47, 0.95, 0.83),
        "standstill": (11.0, 1.6, 6.8),
        "station_sun": (0.13, 0.1, 0.084),
        "last_hours": (0, 0.057, 0.088),
    },
    ("drifting", "memory"): {"days": (73000.0, 28000.0, 50000.0)},
    ("weather", "linear"): {"one": (14.0, 4.5, 8.9)},
    ("weather", "smooth"): {
        "temp": (0.77, 0.87, 0.79),
        "night_drop": (0.22, 0.55, 0.32),
        "day_rise": (0.24, 0.47, 0.29),
        "humidity": (0.056, 0.1, 0.089),
        "sun": (0.16, 0.27, 0.21),
        "warmer_yesterday": (0.23, 0.78, 0.34),
        "warmer_last_days": (0.099, 0.14, 0.1),
        "warmer_last_weeks": (0.32, 0.52, 0.53),
        "season": (0.1, 0.27, 0.17),
        "rest": (0.25, 0.57, 0.37),
        "decade": (0.98, 0.79, 0.71),
        "last_hour": (0, 0.12, 0.016),
        "last_peak": (0, 0.05, 0.0082),
        "rest_before": (0, 0.1, 0.14),
    },
    ("calendar", "linear"): {
        "unusual": (3.6, 2.9, 3.3),
        "rest": (9.1, 8.5, 11.0),
    },
    ("calendar", "smooth"): {
        "temp": (0.21, 0.21, 0.2),
        "season": (0.022, 0.024, 0.026),
        "rest": (1.3, 0.9, 0.85),
        "rest_before": (0.28, 0.17, 0.13),
        "rest_after": (0.38, 0.4, 0.3),
        "saturday": (0.57, 0.55, 0.61),
        "monday": (0.19, 0.2, 0.1),
        "friday": (0.05, 0.061, 0.048),
        "standstill": (0.18, 0.13, 0.15),
        "summer_week": (0.72, 2.5, 2.8),
        "decade": (0.62, 0.77, 0.61),
        "last_hour": (0, 0.079, 0.12),
        "last_peak": (0, 0.08, 0.091),
    },
    ("days", "linear"): {
        "one": (0.27, 0.4, 0.73),
        "demand": (0.41, 0.24, 0.49),
        "day_off": (0.57, 0, 0),
        "unusual": (0.93, 0, 0),
        "sun": (0, 0.087, 0.11),
    },
    ("days", "memory"): {"days": (2.2, 2.4, 2.9)},
    ("weeks", "linear"): {
        "one": (0.75, 0, 0),
        "demand": (0.094, 0, 0),
        "rest": (0.11, 0, 0),
        "sun": (0.15, 0, 0),
    },
    ("weeks", "memory"): {"days": (8.7, 0, 0)},
}


def _kernel(column: int) -> Kernel:
    def scales(term: str, part: str) -> dict[str, float]:
        return {name: row[column] for name, row in TABLE.get((term, part), {}).items() if row[column]}

    terms = {
        term: Term(scales(term, "linear"), scales(term, "smooth"), scales(term, "memory").get("days"))
        for term, part in TABLE
        if part == "linear" and scales(term, part)
    }
    return Kernel(terms, scales("noise", "sd"))


LEVELS = _kernel(0)
CHANGES = {1: _kernel(1), 2: _kernel(2)}
