"""The parsers, on replies that the real services gave."""

import json
from datetime import date, datetime

import pandas as pd
import pytest

from tasks.sources import epsis_peak, kma_hub, open_meteo, public_holidays
from tasks.sources.errors import NoData, RefusedError, TransientError
from tasks.sources.reply import Reply, read_reply
from tasks.sources.services import EPSIS, KMA_HUB, OPEN_METEO
from tests.tasks.sources.support import fetch


@pytest.fixture
def replaying(scripted):
    return lambda body, status=200: scripted(lambda fields, handler: (status, body))


def test_epsis_rows_take_the_numbers_that_precede_their_date(replies):
    rows = epsis_peak.parse(Reply(EPSIS, 200, replies("epsis/mep_month_last3rows.txt")))
    assert len(rows) == 3
    assert rows.iloc[0].tolist() == [datetime(2015, 3, 10), 75375, 84910, 9535, 0]
    assert rows.iloc[1].tolist() == [datetime(2015, 2, 9), 78790, 87926, 9136, 10]


def test_the_cut_epsis_reply_is_noticed_and_its_whole_rows_read(replies):
    body = replies("epsis/mep_day_sample.txt")
    with pytest.raises(TransientError, match="cut short"):
        epsis_peak.parse(Reply(EPSIS, 200, body))
    rows = epsis_peak.parse(Reply(EPSIS, 200, body[: body.rindex(b"});") + 3]))
    assert rows["value"].tolist() == [65158, 71154, 71028, 70838, 64556]


def test_asos_daily(replies, replaying):
    client = replaying(replies("kma_asos_daily/busan_20220101_02.json"))
    rows = fetch("kma-asos-daily", client, date(2022, 1, 1), date(2022, 1, 2), stations=("159",))
    assert rows["temp_mean_c"].tolist() == [1.9, 4.8]
    assert rows.loc[0, ["temp_min_c", "solar_mj_m2", "cloud_tenths", "rain_mm"]].tolist() == [
        -3.9,
        12.72,
        3.4,
        0,
    ]


def test_hub_daily_in_both_layouts(replies):
    on_the_wire = replies("kma_apihub/kma_sfcdd3_sample.txt").decode().encode("euc-kr")
    rows = kma_hub.parse_daily(Reply(KMA_HUB, 200, on_the_wire))
    assert rows.iloc[3].to_dict() == {
        "station": "108",
        "time": datetime(2015, 12, 14),
        "temp_mean_c": 5.0,
        "temp_min_c": 2.6,
        "temp_max_c": 6.4,
        "humidity_pct": 75.6,
        "wind_ms": 2.2,
        "solar_mj_m2": 1.89,
        "vapour_hpa": 6.6,
        "sunshine_h": 0.0,
        "cloud_tenths": 9.8,
        "rain_mm": 2.5,
    }
    with_commas = kma_hub.parse_daily(
        Reply(KMA_HUB, 200, replies("kma_apihub/kma_sfcdd_row.txt") + b"#7777END")
    )
    assert with_commas.loc[0, ["temp_mean_c", "solar_mj_m2", "rain_mm"]].tolist() == [27.6, 18.71, 0]


@pytest.mark.parametrize("weather_text", [b" - ", b" 19 10 "])
def test_hub_hourly_even_if_its_text_field_splits(replies, weather_text):
    body = replies("kma_apihub/kma_sfctm_row.txt").replace(b"-9 -9 - ", b"-9 -9" + weather_text)
    row = kma_hub.parse_hourly(Reply(KMA_HUB, 200, body)).iloc[0]
    columns = ["time", "temp_c", "humidity_pct", "wind_ms", "cloud_tenths", "solar_past_hour_mj_m2"]
    assert row[columns].tolist() == [datetime(2025, 11, 13, 8), 8.1, 81, 2.6, 9, 0.04]


def test_kma_forecast(replies, replaying):
    document = json.loads(replies("kma_vilage_fcst/seoul_evening.raw.json"))
    document["response"]["body"]["totalCount"] = 100  # only the first page was recorded
    night = date(2026, 11, 19)
    rows = fetch("kma-forecast", replaying(json.dumps(document).encode()), night, night=night)
    assert rows.loc[0, ["time", "temp_c", "wind_ms", "cloud_tenths"]].tolist() == [
        pd.Timestamp(night),
        2,
        2.5,
        3.0,
    ]
    assert rows["temp_min_c"].dropna().tolist() == [-2.0]
    assert rows["rain_chance_pct"].notna().any()


def test_the_holidays_of_2021(replies, replaying):
    named = dict(public_holidays.fetch_year(replaying(replies("holidays/getRestDeInfo_2021.xml")), 2021))
    assert (named[date(2021, 2, 12)], named[date(2021, 6, 6)]) == ("설날", "현충일")


def test_kepco_national_totals_and_not_a_district(replies, replaying):
    client = replaying(replies("kepco_bigdata/contract_type_national_prefix.txt"))
    assert fetch("kepco-sales", client, date(2026, 7, 1))["value"].round().tolist() == [47719]
    with pytest.raises(TransientError, match="no national totals"):
        fetch(
            "kepco-sales", replaying(replies("kepco_bigdata/contract_type_one_row.json")), date(2020, 11, 1)
        )


def test_open_meteo_in_another_zone_or_unit_is_never_taken_as_ours(replies):
    document = json.loads(replies("open_meteo/forecast_toronto.json"))

    def parse():
        reply = Reply(OPEN_METEO, 200, json.dumps(document).encode())
        return read_reply(reply, lambda reply: open_meteo.parse(reply, "hourly"))

    with pytest.raises(TransientError, match="Korean time"):
        parse()
    document["utc_offset_seconds"] = 32400
    with pytest.raises(TransientError, match="Celsius"):
        parse()
    del document["hourly_units"]
    assert parse()["temp_c"].tolist() == document["hourly"]["temperature_2m"]


@pytest.mark.parametrize(
    ("name", "status", "error", "words"),
    [
        ("http400_request_blocked.html", 400, RefusedError, "Request Blocked"),
        ("http500_unexpected_errors.txt", 500, TransientError, "Unexpected errors"),
        ("http502_error_forwarding.txt", 502, TransientError, "Error forwarding"),
        ("provider_code99_bad_key.xml", 200, RefusedError, "PEAKCAST_DATA_GO_KR_KEY"),
        ("success_zero_rows.xml", 200, NoData, "nothing for"),
    ],
)
def test_gateway_errors(replies, replaying, name, status, error, words):
    with pytest.raises(error, match=words):
        fetch("kma-asos-daily", replaying(replies(f"datagokr_gateway/{name}"), status), date(2022, 1, 1))
