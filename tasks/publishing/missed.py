"""Nights that should have a forecast and do not. Prefect keeps no trace of them; our tables do."""

from datetime import date

import sqlalchemy as sa

from models.data.day_table import DAY, days_from
from models.forecast import DAY_PRODUCTS, PRODUCTS, Product
from tasks.store.forecasts import first_night_run
from tasks.store.runs import Result, read_outcomes
from tasks.store.series import get_series


def missed_nights(connection: sa.Connection, series: str, tonight: date, look_back_nights: int) -> list[date]:
    """Since the series' first run: those never run, cut short, or without a forecast."""
    began = first_night_run(connection, series, reruns_since=tonight - look_back_nights * DAY)
    if began is None:
        return []
    first, last = max(began, tonight - look_back_nights * DAY), tonight - DAY
    outcomes = read_outcomes(connection, series, first, last)
    # A lesser product that failed has had its alert, and would only fail again every night.
    products = list(filter(get_series(connection, series).gets, PRODUCTS))
    finished = {outcome.night for outcome in outcomes if outcome.product is products[-1]}
    published = {(o.night, o.product) for o in outcomes if o.result in (Result.PUBLISHED, Result.KEPT)}
    skipped = {o.night for o in outcomes if o.product is Product.PEAK and o.result is Result.SKIPPED}

    def is_out(night: date) -> bool:
        """A site that is metered for a few hours a day has no peaks."""
        return (night, Product.HOURLY if night in skipped else products[0]) in published

    return [night for night in days_from(first, last) if not (night in finished and is_out(night))]


def nights_before_the_first(connection: sa.Connection, series: str, tonight: date, count: int) -> list[date]:
    """Of the last `count` nights, those before the series' first run that have not been filled."""
    first = tonight - count * DAY
    began = min(first_night_run(connection, series, reruns_since=first) or first, tonight)
    outcomes = read_outcomes(connection, series, first, began)
    products = list(filter(get_series(connection, series).gets, DAY_PRODUCTS))
    filled = {outcome.night for outcome in outcomes if outcome.product in products[-1:]}
    return [night for night in days_from(first, began - DAY) if products and night not in filled]
