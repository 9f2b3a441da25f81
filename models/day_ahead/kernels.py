"""The learners' kernels. `benchmarks.day_ahead_tuning` fits the table on national load up to 2018."""

from dataclasses import replace

from models.day_ahead.kernel import Kernel, Term

# Unmetered solar grows faster now than in the years of the fit, so the sun's effect may drift faster too.
_SOLAR = ("sunshine", "sun_by_season")
_SOLAR_DRIFT = 3

# Each entry is for the learner of levels, of changes in known weather, and of changes in forecast
# weather. 0: not used. Sizes are in percent of the nation's load for one unit of a feature.
# Groups that are zero on plain days come last, which saves time.
TABLE: dict[tuple[str, str], dict[str, tuple[float, float, float]]] = {
    ("noise", "sd"): {
        "one": (0.42, 0.51, 0.82),
        "unusual": (0.92, 1.1, 0.99),
        "day_off": (0.07, 0, 0),
        "no_weather": (2.0, 2.0, 2.0),
        "demand": (0.033, 0.013, 0.073),
    },
    ("fixed", "linear"): {
        "one": (14.0, 13.0, 13.0),
        "weekday": (1.2, 1.7, 1.8),
        "season": (0.26, 0.27, 0.35),
        "hinges": (0.24, 0.75, 0.26),
        "hinges_yesterday": (0.21, 0.13, 0.22),
        "hinges_last_days": (1.1, 1.1, 0.49),
        "hinges_of_extremes": (0.29, 0.26, 0.36),
        "mugginess": (1.7, 1.5, 0.12),
        "sunshine": (0.29, 0.59, 0.21),
        "damp_yesterday": (0.24, 0, 0),
        "last_peak": (0, 0.25, 0.21),
        "last_hours": (0, 1.6, 2.5),
        "earlier_peaks": (0, 0.2, 0.18),
        "earlier_hours": (0, 0.26, 0.098),
        "shape_of_last_week": (0, 3.4, 2.3),
        "calendar_of_last_week": (0, 2.6, 2.3),
        "weather_of_last_day": (0, 0.5, 0.15),
        "weather_of_last_week": (0, 3.1, 2.3),
        "calendar_of_last_day": (0, 0.82, 0.65),
        "beside_holiday": (3.9, 1.4, 0.77),
        "short_holiday": (2.0, 1.2, 0.75),
        "which_holiday": (3.1, 2.6, 2.9),
        "factory_holiday": (4.7, 3.2, 2.7),
        "year_end": (8.0, 3.5, 3.2),
        "summer_break": (4.2, 3.4, 3.1),
        "lunar": (2.4, 2.6, 2.9),
        "which_lunar": (0.16, 0.31, 0.28),
    },
    ("drifting", "linear"): {
        "one": (12.0, 1.8, 1.1),
        "weekday": (1.0, 0.23, 0.13),
        "rest": (3.0, 0.97, 0.24),
        "demand": (0.38, 0.79, 0.82),
        "sunshine": (0.29, 0.59, 0.58),
        "standstill": (13.0, 0.94, 0.46),
        "sun_by_season": (0.2, 0.23, 0.069),
        "season": (0.27, 0.2, 0.21),
        "last_hours": (0, 0.032, 0.029),
    },
    ("drifting", "memory"): {"days": (180000.0, 9300.0, 3500.0)},
    ("weather", "linear"): {"one": (15.0, 5.1, 3.5)},
    ("weather", "smooth"): {
        "temp": (0.77, 0.86, 0.84),
        "night_drop": (0.22, 0.49, 0.44),
        "day_rise": (0.23, 0.43, 0.95),
        "humidity": (0.057, 0.11, 0.14),
        "sun": (0.16, 0.24, 0.29),
        "warmer_yesterday": (0.23, 0.74, 0.82),
        "warmer_last_days": (0.098, 0.13, 0.11),
        "warmer_last_weeks": (0.3, 0.48, 0.53),
        "season": (0.098, 0.22, 0.55),
        "rest": (0.25, 0.52, 0.44),
        "decade": (0.95, 0.72, 0.68),
        "last_hour": (0, 0.11, 0.11),
        "last_peak": (0, 0.042, 0.015),
        "rest_before": (0, 0.087, 0.16),
    },
    ("calendar", "linear"): {
        "unusual": (3.6, 3.3, 2.0),
        "rest": (8.9, 11.0, 10.0),
    },
    ("calendar", "smooth"): {
        "temp": (0.22, 0.19, 0.19),
        "season": (0.021, 0.013, 0.0093),
        "rest": (1.6, 0.79, 0.83),
        "rest_before": (0.33, 0.14, 0.29),
        "rest_after": (0.44, 0.36, 0.057),
        "saturday": (0.35, 0.59, 0.59),
        "monday": (0.19, 0.15, 0.14),
        "friday": (0.043, 0.043, 0.05),
        "standstill": (0.15, 0.07, 0.075),
        "summer_week": (0.24, 2.3, 1.8),
        "decade": (0.64, 0.63, 0.6),
        "last_hour": (0, 0.059, 0.062),
        "last_peak": (0, 0.065, 0.023),
    },
    ("days", "linear"): {
        "one": (0.25, 0.41, 0.27),
        "demand": (0.4, 0.22, 0.52),
        "day_off": (0.56, 0, 0),
        "unusual": (1.0, 0, 0),
        "sun": (0, 0.066, 0.036),
    },
    ("days", "memory"): {"days": (2.0, 2.2, 2.0)},
    ("weeks", "linear"): {
        "one": (0.77, 0, 0),
        "demand": (0.066, 0, 0),
        "rest": (0.24, 0, 0),
        "sun": (0.16, 0, 0),
    },
    ("weeks", "memory"): {"days": (9.1, 0, 0)},
}


def fitted(column: int) -> Kernel:
    def scales(term: str, part: str) -> dict[str, float]:
        return {name: row[column] for name, row in TABLE.get((term, part), {}).items() if row[column]}

    terms = {
        term: Term(scales(term, "linear"), scales(term, "smooth"), scales(term, "memory").get("days"))
        for term, part in TABLE
        if part == "linear" and scales(term, part)
    }
    return Kernel(terms, scales("noise", "sd"))


def _with_growing_solar(kernel: Kernel) -> Kernel:
    drifting = kernel.terms["drifting"]
    linear = {name: size * (_SOLAR_DRIFT if name in _SOLAR else 1) for name, size in drifting.linear.items()}
    return replace(kernel, terms={**kernel.terms, "drifting": replace(drifting, linear=linear)})


LEVELS, CHANGES, CHANGES_IN_FORECAST_WEATHER = (_with_growing_solar(fitted(column)) for column in range(3))
