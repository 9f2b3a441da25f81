"""A home with a few nights of several kinds of series, and the site on a real server."""

import socket
import threading
from contextlib import contextmanager
from datetime import date, time

import numpy as np
import uvicorn

from models.data.day_table import DAY, days_from
from models.data.series import NATIONAL, Series
from models.forecast import DAY_PRODUCTS
from peakcast.web.routes import create_site
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.publishing.publisher import Publisher
from tasks.store.database import open_store
from tasks.store.forecasts import Mode, Product
from tasks.store.series import save_series

LAST_NIGHT = date(2023, 8, 7)
ROOF = "../<script>alert(1)</script> 'roof' & 태양광"


def fill_home(settings, tables):
    """The nation with an update, a roof that exports, a meter that stopped, and one with only four hours."""
    hours = tables[Kind.HOURLY]
    hours = hours[hours["time"] < f"{LAST_NIGHT} 10:00"]
    recent = hours[hours["time"] >= "2023-07-25"].assign(value=lambda rows: rows["value"] / 1000)
    hour = recent["time"].dt.hour
    meters = {
        ROOF: recent.assign(value=recent["value"] - 150 * np.sin((hour - 6) / 13 * np.pi).clip(0)),
        "stopped": recent[recent["time"] < "2023-08-03"],
        "stall": recent[hour.between(10, 13)],
    }
    with open_store(settings).write() as connection:
        ingest(connection, NATIONAL, Batch(Kind.HOURLY, hours, "simulated"))
        for kind in (Kind.PEAK, Kind.WEATHER_DAILY):
            ingest(
                connection,
                NATIONAL,
                Batch(kind, tables[kind][tables[kind]["time"] < "2023-08-20"], "simulated"),
            )
        for name, rows in meters.items():
            save_series(connection, series := Series(name, "kW", ("108",)))
            ingest(connection, series, Batch(Kind.HOURLY, rows, "simulated"))
    for name in (NATIONAL.name, *meters):
        publisher = Publisher(settings, name, LAST_NIGHT - 2 * DAY, LAST_NIGHT, Mode.RERUN)
        for night in days_from(LAST_NIGHT - 2 * DAY, LAST_NIGHT):
            for product in DAY_PRODUCTS:
                publisher.publish(night, product)
        if name == NATIONAL.name:
            for product in (Product.SALES, Product.YEAR):
                publisher.publish(LAST_NIGHT, product)
    update = Publisher(settings, NATIONAL.name, LAST_NIGHT, LAST_NIGHT, Mode.UPDATE, time(10))
    for product in DAY_PRODUCTS:
        update.publish(LAST_NIGHT, product)


@contextmanager
def serving(settings):
    """Yields the site's address."""
    with socket.create_server(("127.0.0.1", 0)) as listening:
        server = uvicorn.Server(uvicorn.Config(create_site(settings), log_config=None))
        thread = threading.Thread(target=server.run, args=([listening],), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
