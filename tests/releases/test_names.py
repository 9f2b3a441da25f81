import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest

from models.moved import MOVED
from tests.releases.databases import SCHEMAS, file_of


def listed(name):
    return "".join(file_of(release, name).read_text() for release in SCHEMAS)


NAMES = re.findall(r"^([\w.]+):(\w+)(?:\((.*)\))?$", listed("names.txt"), re.MULTILINE)
MODULES = listed("modules.txt").split()

pytestmark = pytest.mark.filterwarnings("ignore:.* has moved to:DeprecationWarning")


@pytest.mark.parametrize(("module", "name", "arguments"), NAMES)
def test_a_name_keeps_its_path_and_arguments(module, name, arguments):
    found = getattr(import_module(module), name)
    if arguments:
        released = arguments.split(", ")
        parameters = list(inspect.signature(getattr(found, "fn", found)).parameters.values())
        assert [parameter.name for parameter in parameters[: len(released)]] == released
        assert all(later.default is not later.empty for later in parameters[len(released) :])


def test_every_module_still_imports_and_the_table_holds_no_other():
    for module in MODULES:
        assert import_module(module) is import_module(MOVED.get(module, module))
    assert set(MOVED) <= set(MODULES)


@pytest.mark.parametrize(
    ("statement", "warning"),
    [
        ("from tasks import clock; clock.now()", "tasks.clock has moved to tasks.runtime.clock"),
        ("import models.series; models.series.NATIONAL", "models.series has moved to models.data.series"),
        ("from models.weather import SOLAR", "models.weather.SOLAR has moved to models.data.weather"),
        ("from tasks.ingest import ingest", "tasks.ingest.ingest has moved to tasks.ingest.storing"),
    ],
)
def test_an_old_path_warns_the_program_that_uses_it(statement, warning):
    ran = subprocess.run([sys.executable, "-c", statement], capture_output=True, text=True, check=True)
    assert f"<string>:1: DeprecationWarning: {warning}" in ran.stderr
