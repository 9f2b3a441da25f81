"""The offset between a station's readings and a weather model's, which would put a step into the record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from models.data.day_table import DAY, DayTable
from models.data.weather import DAILY_FIELDS, TEMP_MEAN, normal_days
from models.weather.checks import WEATHER_RANGES
from models.weather.refits import SETTLING_DAYS, Refits
from models.weather.tables import as_table

# Station less Open-Meteo, by DAILY_FIELDS: the mean of Seoul, Suwon and Incheon in 2016-2018.
_USUAL_OFFSETS = np.array([1.4, 1.3, 1.6, -4.0, 0.0, 0.0])
# Variances in C^2. Other fields are taken to have the same proportions.
_OFFSET_VARIANCE = 0.25  # of a station's offset about the usual one
_YEAR_VARIANCE = 0.25  # of a year's mean about the ten years before
_DAY_VARIANCE = 35.0  # of a day about its normal, times the days that a spell lasts
_PENALTY_DAYS = np.diag([2.0, 20.0, 20.0])  # on the overlap's mean, and on its yearly wave
_FEWEST_DAYS_FOR_A_BASIS = 28
_LEAD_FOR_A_MODELLED_BASIS_DAYS = 365


def on_one_basis(
    rows: pd.DataFrame, is_measured: pd.Series, is_modelled: pd.Series, stations: Sequence[str]
) -> pd.DataFrame:
    """Daily rows, weakest first, without the offset between the stations' readings and modelled weather."""
    if not (is_measured.any() and is_modelled.any()):
        return rows
    sources, rows = (is_measured, is_modelled), rows.copy()
    tables = [
        as_table(rows[each].groupby(["station", "time"], as_index=False).last(), stations) for each in sources
    ]
    for is_source, table, offsets in zip(sources, tables, source_offsets(*tables), strict=True):
        day = (rows.loc[is_source, "time"] - pd.Timestamp(table.first_day)).dt.days
        station = pd.Index(stations).get_indexer(rows.loc[is_source, "station"])
        rows.loc[is_source, list(DAILY_FIELDS)] += offsets[day, station]
    return rows.assign(**{name: rows[name].clip(*WEATHER_RANGES[name]) for name in DAILY_FIELDS})


def source_offsets(measured: DayTable, modelled: DayTable) -> tuple[np.ndarray, np.ndarray]:
    """What to add to each table of (day, station, DAILY_FIELDS) to bring both to one basis.

    The basis is the station's readings, unless its record opens with a year of modelled weather. Only later
    days can be adjusted without hindsight, so in that case the readings are.
    """
    first_measured, first_modelled = (
        table.first_day.toordinal() + np.where(has.any(axis=0), has.argmax(axis=0), np.inf)
        for table in (measured, modelled)
        for has in [np.isfinite(table.values[..., TEMP_MEAN])]
    )
    opens_modelled = (first_modelled + _LEAD_FOR_A_MODELLED_BASIS_DAYS <= first_measured)[:, None]
    to_measured = np.zeros_like(measured.values)
    if opens_modelled.any():
        to_measured = _offsets(modelled, measured, -_USUAL_OFFSETS) * opens_modelled
    return to_measured, _offsets(measured, modelled, _USUAL_OFFSETS) * ~opens_modelled


def _offsets(basis: DayTable, other: DayTable, usual: np.ndarray) -> np.ndarray:
    """Basis less other, for each day of `other`, from the settled days before it.

    Without an overlap it is the usual offset u, moved towards the mean a of (the basis' normal - other) over
    n days, by no more than half, since a warm year looks just like an offset:

        guess = u + (a - u) 0.25 / (0.25 + 0.25 + 35 / n)

    Days that both have add a ridge regression of (basis - other - guess) on a constant and a yearly wave.
    """
    ordinals = other.first_day.toordinal() + np.arange(len(other))
    refits = Refits(other.first_day, len(other), SETTLING_DAYS)

    def total(values: np.ndarray) -> np.ndarray:
        return refits.running_sum(refits.batches(np.nan_to_num(values)).sum(axis=1))

    excess = normal_days(basis, ordinals, SETTLING_DAYS + 1) - other.values - usual
    spread = (_OFFSET_VARIANCE + _YEAR_VARIANCE) * total(np.isfinite(excess)) + _DAY_VARIANCE
    on_basis = basis.window(other.first_day, other.end_day)
    earlier = basis.values[: max(0, (other.first_day - SETTLING_DAYS * DAY - basis.first_day).days)]
    has_basis = np.isfinite(earlier).sum(axis=0) + total(np.isfinite(on_basis)) >= _FEWEST_DAYS_FOR_A_BASIS
    guess = has_basis * (usual + total(excess) * _OFFSET_VARIANCE / spread)

    season = 2 * np.pi * ordinals / 365.2425
    waves = np.column_stack([np.ones(len(season)), np.sin(season), np.cos(season)])
    differences, batched = on_basis - other.values, refits.batches(waves)
    known, values = refits.batches(np.isfinite(differences)), refits.batches(np.nan_to_num(differences))
    gram = refits.running_sum(np.einsum("rdsf,rdi,rdj->rsfij", known, batched, batched, optimize=True))
    moments = (
        refits.running_sum(np.einsum("rdsf,rdi->rsfi", values, batched)) - gram[..., 0] * guess[..., None]
    )
    coefficients = np.linalg.solve(gram + _PENALTY_DAYS, moments[..., None])[..., 0]
    return guess[refits.of_day] + np.einsum("dsfi,di->dsf", coefficients[refits.of_day], waves)
