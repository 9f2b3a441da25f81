"""What the panels of one report read from."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY
from models.forecast import Product
from tasks.monitoring.summary import NightSummary
from tasks.observations.batch import Kind
from tasks.report.location import link
from tasks.runtime.settings import Settings
from tasks.store.forecasts import read_values
from tasks.store.observations import read_current

WEEK = 7 * DAY


@dataclass(frozen=True, eq=False)
class Night:
    settings: Settings
    connection: sa.Connection
    summary: NightSummary

    @property
    def day(self) -> date:
        return self.summary.night

    def observed(self, kind: Kind, first: date, end: date) -> pd.Series:
        rows = read_current(self.connection, kind, self.summary.series.name, first, end)
        return rows.set_index("time")["value"]

    def values(self, product: Product) -> pd.DataFrame | None:
        published = self.summary.forecasts.get(product)
        return read_values(self.connection, published.id) if published else None

    def before_update(self, product: Product) -> pd.DataFrame | None:
        """The night's own forecast, if the summary holds a daytime update of it."""
        own = self.summary.before_update.get(product)
        return read_values(self.connection, own.id) if own else None

    @cached_property
    def hours(self) -> pd.DataFrame | None:
        return self.values(Product.HOURLY)

    def download(self, what: str, first: date, end: date) -> str:
        """A forecast is asked for as of this night, since later nights will have replaced it."""
        night = self.day if what in (*Product, "duration-curve") else None
        days = {"from": first, "to": end - DAY}
        return link(f"../data/{what}.csv", series=self.summary.series.name, **days, night=night)
