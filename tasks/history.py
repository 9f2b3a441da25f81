"""A series' history as the models need it: the store's data with the operator's own files."""

from dataclasses import replace
from datetime import date

from models.history import History
from tasks.files.plan import load_calendar, load_plan
from tasks.settings import Settings
from tasks.store.database import open_store
from tasks.store.history import read_history
from tasks.store.series import get_series


def load_history(settings: Settings, series_name: str, first_night: date, last_night: date) -> History:
    with open_store(settings).read() as connection:
        series = get_series(connection, series_name)
        history = read_history(connection, series, first_night, last_night)
    return replace(history, calendar=load_calendar(settings.home), plan=load_plan(settings.home, series))
