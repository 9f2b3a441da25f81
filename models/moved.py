"""Released modules that have moved. Importing an old path warns, and gives the module at its new one."""

import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# From one package to another: the modules' names, as old>new where the name changed too.
_MOVES = {
    ("models", "models.evaluation"): "backtest metrics",
    ("models", "models.data"): "calendar day_table history series solar",
    ("models", "models.cleaning"): "steady>repair",
    ("models.data", "models.cleaning"): (
        "freak_values>spikes level_steps>steps long_record>seasons meter_faults>diagnosis"
    ),
    ("models.data", "models"): "weather_sources>weather",
    ("models.data.weather_sources", "models.weather"): (
        "correction defaults newest nights offsets potential predictors refits summaries"
    ),
    ("models.day_ahead", "models.day_ahead.ensemble"): (
        "blend>combination explanation forecaster intervals members published>paper_members"
    ),
    ("models.day_ahead", "models.day_ahead.features"): (
        "calendar_features>calendar circumstances>covariates loads>target track>target"
    ),
    ("models.day_ahead", "models.reuse"): "cache revisions window",
    ("models.day_ahead", "models.weather"): "outlook>last_days station_weather>station_mean",
    ("models.day_ahead.features", "models.weather"): "station_mean weather_correction>last_days",
    ("models.day_ahead", "models.day_ahead.gp"): (
        "kernel kernels>hyperparameters learner>regression process"
    ),
    ("tasks", "tasks.runtime"): "addresses clock log redaction settings",
    ("tasks", "tasks.monitoring"): "alerts briefing>summary doctor liveness status",
    ("tasks.alerts", "tasks.monitoring.alerts"): "messages outbox",
    ("tasks.alerts", "models"): "problems>findings",
    ("tasks.monitoring.alerts", "models"): "problem>findings",
    ("tasks.monitoring.alerts", "tasks"): "rules>monitoring",
    ("tasks.monitoring.alerts.rules", "tasks.monitoring"): "fetching>attention forecasts>attention outlook",
    ("tasks.report", "tasks.monitoring"): "problems>attention",
    ("tasks.runtime", "models"): "language>wording",
    ("tasks", "tasks.observations"): "batch checks derive",
    ("tasks", "tasks.publishing"): "exporting>exports",
    ("tasks", "tasks.ingest"): "fetching>from_services importing>from_files",
    ("tasks.fetching", "tasks.ingest.from_services"): "fetch late_weather needs",
    ("tasks.files", "tasks.files.layouts"): (
        "columns interval_load intervals layout>table_finder load load_columns shapes>headerless table "
        "values weather wide"
    ),
    ("tasks.files", "tasks.files.cells"): "dates headings numerals spellings units",
    ("tasks.files", "tasks.files.containers"): "grid limits markup text unpacking workbook",
    ("tasks.files", "tasks.files"): "plan>operator_files",
    ("tasks", "tasks.store"): "history>history_reader",
    ("tasks.orchestration", "tasks.orchestration"): "guard>declaring night>opening watch>watching",
    ("tasks", "models.data"): "stations",
    ("tasks.store", "tasks.store"): "history>history_reader",
}
MOVED = {
    f"{old}.{name.split('>')[0]}": f"{new}.{name.split('>')[-1]}"
    for (old, new), names in _MOVES.items()
    for name in names.split()
}


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} has moved to {new}.", DeprecationWarning, stacklevel=3)


class _Redirect(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, MOVED[module.__name__])
        # The very same module, so that its classes and its state exist once.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def redirect_old_paths() -> None:
    sys.meta_path.insert(0, _Redirect())


def former_module(package: str, successor: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that was a module, whose contents are now in the module `successor`."""

    def attribute(name: str) -> Any:
        # Python asks here first for a submodule that is not imported yet.
        if not name.startswith("_") and not find_spec(f"{package}.{name}"):
            module = import_module(successor)
            if hasattr(module, name):
                _warn(f"{package}.{name}", module.__name__)
                return getattr(module, name)
        raise AttributeError(f"module '{package}' has no attribute '{name}'")

    return attribute
