"""A series' history as the models need it: the store's data with the operator's own files."""

from dataclasses import replace
from datetime import date

from models.calendar import Calendar
from models.errors import InputError
from models.history import History
from models.series import Plan
from tasks.files.plan import load_calendar, load_plan
from tasks.settings import Settings
from tasks.store.database import open_store
from tasks.store.history import read_history
from tasks.store.series import get_series


def load_history(settings: Settings, series_name: str, first_night: date, last_night: date) -> History:
    history, mistakes = load_history_despite_mistakes(settings, series_name, first_night, last_night)
    if mistakes:
        raise InputError(mistakes[0])
    return history


def load_history_despite_mistakes(
    settings: Settings, series_name: str, first_night: date, last_night: date
) -> tuple[History, list[str]]:
    """A file with a mistake is left out and named, so that a typing error does not cost a night."""
    with open_store(settings).read() as connection:
        series = get_series(connection, series_name)
        history = read_history(connection, series, first_night, last_night)
    calendar, plan, mistakes = Calendar(), Plan(), []
    try:
        calendar = load_calendar(settings.home)
    except InputError as error:
        mistakes.append(str(error))
    try:
        plan = load_plan(settings.home, series)
    except InputError as error:
        mistakes.append(str(error))
    return replace(history, calendar=calendar, plan=plan), mistakes
