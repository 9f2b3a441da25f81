import os
import threading
import time
from datetime import timedelta
from pathlib import Path

import pytest

from models.findings import Severity
from tasks.ingest import inbox
from tasks.observations.batch import Kind
from tasks.orchestration.inbox import import_inbox
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tests.tasks.ingest.meters import office, stored


@pytest.fixture
def settings(tmp_path):
    return Settings(home=tmp_path, database_url=None, _env_file=None)


def csv(load):
    return load.rename("load_kw").rename_axis("time").to_csv()


def drop(settings, name, text, age_s=3600):
    path = settings.home / "inbox" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    os.utime(path, (time.time() - age_s,) * 2)
    return path


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_files_go_to_their_series_and_a_refused_one_is_kept_and_told_once(settings, store):
    load = office(3)
    drop(settings, "shop/a.csv", csv(load), age_s=7200)
    drop(settings, "shop_20221124.csv", csv(load + 1))
    drop(settings, "shop/letter.csv", "Dear customer,\nthe meter was not read.\n")
    drop(settings, "shop/b.csv.part", csv(load)[:90])

    (problem,) = import_inbox.fn(settings)

    assert stored(store, name="shop").to_numpy() == pytest.approx(load.to_numpy() + 1)
    assert "refused. shop/letter.csv" in problem.what()
    assert problem.severity is Severity.WARNING
    assert files_in(settings.home / "inbox") == ["b.csv.part"]
    assert files_in(settings.home / "inbox-imported") == ["a.csv", "shop_20221124.csv"]
    assert files_in(settings.home / "inbox-refused") == ["letter.csv", "letter.csv.why"]
    assert import_inbox.fn(settings) == []

    drop(settings, "shop/letter.csv", "Another letter.\n")
    assert import_inbox.fn(settings)[0].params["batch"] != problem.params["batch"]
    assert len(files_in(settings.home / "inbox-refused")) == 4


def test_a_fresh_file_is_waited_for_and_a_growing_one_is_left(settings, store, monkeypatch):
    monkeypatch.setattr(inbox, "QUIET_S", 0.5)
    drop(settings, "done.csv", csv(office(2)), age_s=0)
    growing, stop = drop(settings, "growing.csv", csv(office(2)), age_s=0), threading.Event()

    def write():
        with growing.open("ab", buffering=0) as file:
            while not stop.wait(0.01):
                file.write(b"\n")

    writer = threading.Thread(target=write)
    writer.start()
    try:
        assert [file.name for file in inbox.import_dropped(settings)] == ["done.csv"]
    finally:
        stop.set()
        writer.join()
    assert len(stored(store, Kind.PEAK, "done")) == 2
    assert stored(store, name="growing").empty
    assert growing.exists()


def test_only_old_imported_files_are_forgotten(settings):
    for folder, days in (("inbox-imported", 91), ("inbox-imported", 90), ("inbox-refused", 900)):
        path = settings.folder(f"{folder}/{clock.today() - timedelta(days)}") / f"{days}.csv"
        path.touch()
    assert import_inbox.fn(settings) == []
    assert [name for name in files_in(settings.home) if name.endswith("csv")] == ["90.csv", "900.csv"]


def test_a_file_that_cannot_be_moved_stays_and_is_told(settings):
    path = drop(settings, "shop.csv", csv(office(2)))
    (settings.home / "inbox-imported").touch()
    assert "shop.csv: cannot be moved" in import_inbox.fn(settings)[0].what()
    assert path.exists()


@pytest.mark.parametrize(
    ("file", "series"),
    [
        ("shop2.csv", "shop2"),
        ("shop_2.csv", "shop_2"),
        ("shop20221124.csv", "shop"),
        ("new_2022-11.xlsx", "new"),
        ("shop_20221101-20221130.csv", "shop"),
        ("shop 2022-11-24T0600.csv", "shop"),
        ("0120221124.csv", "0120221124"),
        ("line-202201.csv", "line-202201"),
        ("2022-11-24.csv", ""),
    ],
)
def test_a_files_name_gives_its_series(file, series):
    assert inbox.series_of(Path(file), ["shop", "line-202201"]) == series


def test_a_misspelt_series_in_the_plan_is_named(settings):
    drop(settings, "shop.csv", csv(office(2)))
    (settings.home / "plan.toml").write_text("[natonal]\nfine_step_minutes = 15\n[shop]\n")
    (problem,) = import_inbox.fn(settings)
    assert problem.what() == "plan.toml has a table [natonal], but there is no such series. Is it [national]?"
