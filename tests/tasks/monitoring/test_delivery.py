"""From the outbox to a channel, over loopback SMTP and HTTP."""

import email
import email.policy
import html
import json
import os
import re
import time
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from apprise.plugins.discord import NotifyDiscord
from apprise.plugins.telegram import NotifyTelegram

from models.findings import Code, Finding, Severity
from tasks.monitoring.alerts import outbox
from tasks.monitoring.alerts.messages import alert_night, compose
from tasks.monitoring.attention import Attention
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tests.support.channel import Channel
from tests.support.installation import NIGHT
from tests.support.postgres import free_port

LINES = [f"- 제주 <b{number}> & co: reserve < 8%, as a_b*c said of {number}." for number in range(200)]
LONG = outbox.Alert("peakcast: <degraded>", "\n".join(LINES), is_failure=False)


@pytest.fixture
def channel():
    with Channel() as channel:
        yield channel


@pytest.fixture
def settings(tmp_path, channel):
    return Settings(home=tmp_path, alert_urls=channel.alert_url)


def tell(settings, subject, body, is_failure=False, urgent=()):
    outbox.send(settings, subject, outbox.Alert("title", body, is_failure), urgent)


def test_e_mail_is_plain_text_with_its_line_breaks():
    letters = []

    class Mailbox:
        async def handle_DATA(self, server, session, envelope):
            letters.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    server = Controller(Mailbox(), hostname="127.0.0.1", port=free_port(), ready_timeout=30)
    server.start()
    try:
        url = f"mailto://127.0.0.1:{server.port}?smtp=127.0.0.1&from=job@example.org&to=me@example.org"
        assert outbox.deliver(url, LONG)
    finally:
        server.stop()
    (letter,) = letters
    assert (letter["Subject"], letter.get_content_type()) == (LONG.title, "text/plain")
    assert letter.get_content().splitlines() == LINES


def test_discord_gets_every_line_in_messages_within_its_limit(channel, monkeypatch):
    monkeypatch.setattr(NotifyDiscord, "notify_url", channel.address)
    assert outbox.deliver(f"discord://{'1' * 18}/{'t' * 64}", LONG)
    texts = [sent["content"] for sent in channel.accepted]
    assert max(map(len, texts)) <= 2000
    assert [line for text in texts for line in text.splitlines() if line.startswith("- ")] == LINES


def test_telegram_gets_no_raw_angle_bracket_and_no_more_than_its_limit(channel, monkeypatch):
    monkeypatch.setattr(NotifyTelegram, "notify_url", f"{channel.address}/bot")
    assert outbox.deliver(f"tgram://123456789:{'t' * 35}/42", LONG)
    assert {sent["parse_mode"] for sent in channel.accepted} == {"HTML"}
    assert max(len(sent["text"]) for sent in channel.accepted) <= 4096
    text = re.sub("</?b>", "", " ".join(sent["text"] for sent in channel.accepted))
    assert "<" not in text
    assert "".join(html.unescape(text).split()) == "".join((LONG.title + LONG.body).split())


def test_a_rejected_alert_holds_up_no_other_and_is_given_up_after_a_week(settings, channel, monkeypatch):
    channel.rejects = lambda sent: "poison" in sent["message"]
    tell(settings, "1", "poison")
    for subject in "23456":
        tell(settings, subject, "sound")
    assert channel.bodies == ["sound"] * 5
    assert (outbox.count_undelivered(settings), outbox.count_given_up(settings)) == (1, 0)

    later = clock.now() + timedelta(days=8)
    monkeypatch.setattr(clock, "now", lambda: later)
    outbox.flush(settings)
    assert (outbox.count_undelivered(settings), outbox.count_given_up(settings)) == (0, 1)
    channel.rejects = lambda sent: False
    tell(settings, "1", "poison")
    assert "poison" not in channel.bodies


def test_the_files_of_release_1_are_sent_or_stop_a_repeat_and_a_damaged_one_is_passed_over(settings, channel):
    folder = settings.folder("alerts")
    (folder / "2023-08-05.0.told.json").write_text('{"title": "cut sh')
    (folder / "2023-08-06.0.told.json").write_text("")
    waiting = folder / "2023-08-07.0.failure.told.json"
    waiting.write_text(json.dumps({"title": "t", "body": "old", "is_failure": True, "delivered_to": []}))
    os.utime(waiting, (time.time() - 30 * 86400,) * 2)
    channel.rejects = lambda sent: True
    outbox.flush(settings)
    channel.rejects = lambda sent: False
    tell(settings, "2023-08-06", "again")
    assert channel.bodies == ["old"]


def test_an_address_that_has_had_an_alert_does_not_get_it_again(tmp_path, channel):
    with Channel() as second:
        second.rejects = lambda sent: True
        settings = Settings(home=tmp_path, alert_urls=f"{second.alert_url}, nonsense://, {channel.alert_url}")
        tell(settings, "night", "body")
        second.rejects = lambda sent: False
        outbox.flush(settings)
        assert second.bodies == channel.bodies == ["body"]


def test_only_a_new_urgent_matter_gets_a_second_message(settings, channel):
    tell(settings, "night", "failed", is_failure=True)
    tell(settings, "night", "failed again", is_failure=True)
    tell(settings, "night", "degraded")
    tell(settings, "night", "low reserve", urgent=["reserve"])
    tell(settings, "night", "low reserve again", urgent=["reserve"])
    assert channel.bodies == ["failed", "low reserve"]


def night_with(*findings):
    return Attention(NIGHT, [], list(findings))


def test_a_night_is_told_again_only_when_it_gets_worse(settings, channel):
    for name in ("WARNING", "WARNING", "DEGRADED", "DEGRADED", "WARNING", "FAILED", "FAILED", "DEGRADED"):
        alert_night(settings, night_with(Finding.of_text("Something.", Severity[name])), None)
    verdicts = [sent["title"].split(": ")[1] for sent in channel.accepted]
    assert verdicts == ["needs a look", "degraded", "failed"]


def test_bad_values_are_told_even_after_the_nights_message(settings, channel):
    for finding in (
        Code.DORMANT.of(days=31),
        Code.VALUES_FLAGGED.of(source="epsis-5min", flags={"spike": 2}),
    ):
        alert_night(settings, night_with(Code.NO_WEATHER.of(), finding), None)
    assert ["2 spike" in body for body in channel.bodies] == [False, True]


def test_an_alert_is_in_the_operators_language(tmp_path, channel):
    settings = Settings(home=tmp_path, alert_urls=channel.alert_url, language="ko")
    alert_night(settings, night_with(Code.OLD_WEATHER_FORECAST.of("shop", hours=31)), None)
    assert "31시간" in channel.bodies[0]
    assert "What happened" not in channel.bodies[0]


def happened(alert):
    return alert.body.split("What happened:\n")[1].split("\n\n")[0].splitlines()


def test_hundreds_of_troubled_series_fit_one_chat_message_that_keeps_what_matters_most():
    names = [f"site-{number}" for number in range(300)]
    night = night_with(
        *(Code.STALE_LOAD.of(name, input="daily peak", day="2023-07-01") for name in names),
        *(Code.LARGE_MISS.of(name, error_pct=n - 150.5, normal_pct=1) for n, name in enumerate(names)),
        Code.NOT_FORECAST.of("site-17", cause="A bug."),
        Code.THIN_RESERVE.of("national", expected_pct=8.7, low_pct=7, limit_pct=8),
    )
    alert = compose(str(NIGHT), night, [f"{name}: peak of 1 MW." for name in names], None, "en")
    assert len(alert.body) < 1500
    assert happened(alert)[0].startswith("- national: a thin reserve.")
    assert happened(alert)[1:3] == [
        "- site-17: it could not be forecast. A bug.",
        "- site-0: The newest daily peak is from 2023-07-01. "
        "Likewise 299 more series: site-1, site-2, site-3, others.",
    ]
    assert "And 297 more: see `peakcast status`." in alert.body


def test_a_gross_miss_is_not_folded_under_a_small_one():
    misses = [
        Code.LARGE_MISS.of(name, error_pct=error_pct, normal_pct=1)
        for name, error_pct in (("shop", 4.5), ("mill", -95))
    ]
    assert happened(compose(str(NIGHT), night_with(*misses), [], None, "en")) == [
        "- mill: yesterday's peak forecast was -95.0% off; 1.0% is normal.",
        "- shop: yesterday's peak forecast was +4.5% off; 1.0% is normal.",
    ]
