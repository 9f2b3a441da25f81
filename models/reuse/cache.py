"""Work done for earlier nights, kept so that a backtest need not learn six years again for each.

Models are written as if there were no cache: each method here returns what its `compute` would. The one
rule for them is that of any forecast: the value for a day may depend on data up to that day only.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from models.data.history import Known
from models.reuse.revisions import Revisions
from models.reuse.window import Window

_KEPT_TABLES = 128  # up to 1 MB each
_KEPT_ONLINE_MODELS = 12  # up to 40 MB each


class OnlineModel(Protocol):
    def forget_from(self, day: int) -> None:
        """Go back to the state before this day was learnt."""


Value = TypeVar("Value")
Online = TypeVar("Online", bound=OnlineModel)


@dataclass(frozen=True, eq=False)
class _Table:
    values: np.ndarray  # (window, ...)
    is_held: np.ndarray  # (window,)


class Cache:
    """A `key` names a result with everything, other than the history, that it depends on."""

    def __init__(self) -> None:
        self._revisions = Revisions()
        self._scope: tuple[Any, ...] = ()
        self._tables: dict[Hashable, _Table] = {}
        self._values: dict[Hashable, tuple[int, Any]] = {}
        self._online: dict[Hashable, Any] = {}

    def start_night(self, known: Known) -> None:
        """Drop all that rests on tonight, or on a day whose data is not as it was in the previous call."""
        self.window = Window(known.day.year)
        changed = max(0, self.window.row(self._revisions.first_changed_day(known)))
        scope = (known.series, known.calendar, self.window)
        if scope != self._scope:
            self._scope, self._tables, self._values, self._online = scope, {}, {}, {}
        for table in self._tables.values():
            table.is_held[changed:] = False
        self._values = {key: held for key, held in self._values.items() if held[0] <= changed}
        for model in self._online.values():
            model.forget_from(changed)

    def by_day(
        self, key: Hashable, compute: Callable[[np.ndarray], np.ndarray], days: range | np.ndarray
    ) -> np.ndarray:
        """`compute(days)`, which has a row for each day. It is asked only for the days that are not held.

        The result is good until the next night starts. Never write to it.
        """
        span = slice(days.start, days.stop, days.step) if isinstance(days, range) else days
        table = self._tables.get(key)
        lacking = np.arange(days.start, days.stop, days.step) if isinstance(days, range) else days
        if table:
            lacking = lacking[~table.is_held[span]]
        if table is None or len(lacking):
            rows, size = compute(lacking), self.window.size
            table = table or _Table(np.empty((size, *rows.shape[1:]), rows.dtype), np.zeros(size, bool))
            table.values[lacking], table.is_held[lacking] = rows, True
        _keep(self._tables, key, table, _KEPT_TABLES)
        return table.values[span]

    def before(self, key: Hashable, compute: Callable[[], Value], day: int) -> Value:
        """`compute()`, which reads only the days before `day`."""
        if key not in self._values or self._values[key][0] != day:
            self._values[key] = day, compute()
        return self._values[key][1]

    def online(self, key: Hashable, create: Callable[[], Online]) -> Online:
        """A new model, or one that has already learnt some of the days that it is about to be taught."""
        model = self._online.get(key) or create()
        _keep(self._online, key, model, _KEPT_ONLINE_MODELS)
        return model


def _keep(entries: dict[Hashable, Any], key: Hashable, entry: Any, limit: int) -> None:
    """Beyond the limit, the entry that has gone unused for longest is dropped."""
    entries.pop(key, None)
    entries[key] = entry
    if len(entries) > limit:
        del entries[next(iter(entries))]
