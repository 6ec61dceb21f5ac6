import asyncio
import datetime as dt

from runlife.app import demo_feed as feed
from runlife.records.timeline import record_day
from runlife.simulation import simulate_fleet
from support.service import runlife

TOKEN = "a-token-for-the-feed"


def test_the_last_days_come_one_at_a_time_and_a_later_start_sends_the_same_fleet():
    async def collect():
        return [batch async for batch in feed.paced_batches(3, 0, 5, 0, follow=False)]

    batches, today = asyncio.run(collect()), dt.date.today().toordinal()
    paced = [set(map(record_day, batch)) for batch in batches if record_day(batch[-1]) > today - 5]
    assert paced and all(len(days) == 1 for days in paced)
    next_year = simulate_fleet(3, today - feed.FIRST_DATE.toordinal() + 1265, 0, feed.FIRST_DATE)
    readings = {record for batch in batches for record in batch if hasattr(record, "day")}
    assert readings == {reading for reading in next_year.telemetry if reading.day <= today}


def test_the_feed_signs_in_with_a_token_from_a_file(start_service, tmp_path):
    tokens, secret = tmp_path / "tokens.toml", tmp_path / "secret"
    tokens.write_text(f'[[token]]\nname = "feed"\nrole = "admin"\nsecret = "{TOKEN}"')
    secret.write_text(f"{TOKEN}\n")
    service = start_service("--tokens-file", tokens)
    options = ["--url", service.url, "--wells", 1, "--paced-days", 0, "--no-follow"]
    runlife("feed", *options, token_secret_file=secret)
    _, well = service.request("/api/v1/wells/SIM-001", headers={"Authorization": f"Bearer {TOKEN}"})
    assert well["assessment"]
