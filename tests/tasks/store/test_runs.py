import sqlite3
from contextlib import closing
from datetime import date

from models.findings import Finding
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import RunStatus, finish_run, read_runs, start_run
from tests.releases.databases import restore_database


def test_every_run_of_a_night_is_kept_newest_first(store):
    with store.write() as connection:
        for day, token, status in [(7, "a", "good"), (8, "b", "failed"), (8, "b", "good"), (6, "c", "good")]:
            for _ in range(2):
                start_run(connection, date(2023, 8, day), token, None)
            finish_run(connection, token, RunStatus(status), [Finding.of_text(status)])
        runs = read_runs(connection, last_nights=2)
    assert [(run.night.day, *run.problems) for run in runs] == [(8, "good"), (8, "failed"), (7, "good")]


def test_the_runs_of_release_1_are_carried_over(tmp_path):
    restore_database(tmp_path / "peakcast.db")
    query = "SELECT night, status, token, started_at, finished_at, problems, url FROM runs ORDER BY night"
    with closing(sqlite3.connect(tmp_path / "peakcast.db")) as old:
        before = old.execute(query).fetchall()
    with open_store(Settings(home=tmp_path)).read() as connection:
        assert [tuple(row) for row in connection.exec_driver_sql(query)] == before != []
