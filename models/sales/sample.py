"""What a monthly model is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from models.data.calendar import Calendar
from models.data.history import Known
from models.data.weather import TEMP_MEAN
from models.errors import ModelError, NotEnoughHistory
from models.findings import Code, Finding
from models.sales.basis import Basis, months_between

FITTED_MONTHS = 144
YEARS_AHEAD = 2
_CONSTANT_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class Sample:
    energy: pd.Series  # consecutive months; NaN is a gap, and the first and last are known
    load: pd.Series  # the load's monthly energy if `energy` is sales, otherwise empty; gaps are absent
    horizon: int  # how many months to forecast
    temp_mean_c: pd.DataFrame  # (day, station), up to the end of the month before the issue
    calendar: Calendar
    pulses: tuple[date, ...] | None

    @classmethod
    def of(cls, known: Known, basis: Basis) -> Sample:
        energy, weather = basis.energy, known.daily_weather
        days = pd.date_range(weather.first_day, periods=len(weather))
        temp_mean_c = pd.DataFrame(weather.values[..., TEMP_MEAN], index=days)
        return cls(
            energy=latest_years(energy),
            load=basis.load if basis.name == "sales" else basis.load.iloc[:0],
            horizon=months_between(energy.index[-1], date(known.day.year + YEARS_AHEAD, 12, 1)),
            temp_mean_c=temp_mean_c[days < pd.Timestamp(known.day.replace(day=1))],
            calendar=known.calendar,
            pulses=known.plan.sales_pulses,
        )

    def equals(self, other: Sample) -> bool:
        return (
            (self.horizon, self.calendar, self.pulses) == (other.horizon, other.calendar, other.pulses)
            and self.energy.equals(other.energy)
            and self.load.equals(other.load)
            and self.temp_mean_c.equals(other.temp_mean_c)
        )

    @property
    def months(self) -> pd.DatetimeIndex:
        """The known months, then those to forecast."""
        return pd.date_range(self.energy.index[0], periods=len(self.energy) + self.horizon, freq="MS")

    @property
    def future_months(self) -> pd.DatetimeIndex:
        return self.months[len(self.energy) :]

    def without_last(self, months: int) -> Sample:
        """The sample as it stood that many months earlier, asked to forecast those months."""
        energy = self.energy.iloc[:-months]
        if energy.isna().all():
            raise NotEnoughHistory(f"There is nothing before the last {months} months.")
        energy = energy.loc[: energy.last_valid_index()]
        end = energy.index[-1] + pd.offsets.MonthBegin()
        return replace(
            self,
            energy=energy,
            load=self.load[self.load.index < end],
            horizon=len(self.energy) - len(energy),
            temp_mean_c=self.temp_mean_c[self.temp_mean_c.index < end],
        )

    def log_energy(self, least_months: int) -> np.ndarray:
        """Logs without gaps. A gap, or a month without energy, follows its season and its neighbours."""
        energy = self.energy.to_numpy()
        if (energy < 0).any():
            raise NotEnoughHistory(
                "The model works on logs, and in some months the site exported on balance."
            )
        usable = energy > 0
        least_months = max(least_months, len(energy) // 2)  # or most of what is fitted would be filling
        if usable.sum() < least_months:
            raise NotEnoughHistory(f"The model needs {least_months} months of energy and has {usable.sum()}.")
        per_day = (energy / self.energy.index.days_in_month.to_numpy())[np.isfinite(energy)]
        if np.ptp(per_day) <= _CONSTANT_SHARE * per_day.max():
            raise NotEnoughHistory("The load is constant, so there is no trend or season to fit.")
        if not usable[-1]:
            raise ModelError(Code.LAST_MONTH_EMPTY.of(month=f"{self.energy.index[-1]:%Y-%m}"))
        steps, logs = np.arange(len(energy)), np.log(energy[usable])
        design = np.column_stack([steps, np.eye(12)[steps % 12]])
        centred = np.linalg.lstsq(design[usable], logs - logs.mean())[0]
        usual = design @ centred
        return usual + np.interp(steps, steps[usable], logs - usual[usable])


def latest_years(energy: pd.Series) -> pd.Series:
    """The months to fit, on a monthly grid."""
    before_first = energy.index[-1] - pd.DateOffset(months=FITTED_MONTHS)
    return energy[energy.index > before_first].astype(float).asfreq("MS")


@dataclass(frozen=True, eq=False)
class MonthlyForecast:
    values: np.ndarray  # the median energy of each future month
    log_sd: np.ndarray  # the standard deviation of each month's error, in logs
    residuals: np.ndarray  # of the fitted months, in logs, ending with the last known month
    details: Mapping[str, Any] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()


Method = Callable[[Sample], MonthlyForecast]
