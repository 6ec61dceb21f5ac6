import asyncio
import json
from pathlib import Path

import pytest

from runlife.app.store.connection import connect
from runlife.app.store.store import Store
from runlife.app.web.well_tubing import tubing_chart, tubing_of_well
from runlife.core.i18n import english
from runlife.errors import InputError
from runlife.records.well_data import WellView
from runlife.reports.html import render

EXAMPLES = Path(__file__).parents[2] / "examples"
STRING = (EXAMPLES / "tubing-string.toml").read_text()
ODD = "<script>7/Б"


def test_a_wells_panel_and_a_string_from_a_newer_release(redis_server):
    assessment = {"date": "2020-01-01", "p_fail": {"7": 0, "30": 0.5, "90": 1}}
    well = WellView(ODD, "running", True, False, "2020-01-01", None, assessment, None, [])

    async def journey():
        redis = connect(redis_server.url)
        store = await Store.open(redis, "p", 2)
        before = await tubing_of_well(store, well)
        old = json.dumps({"format_version": 1, "source": STRING})
        await redis.hset("{p:fleet}:tubing", ODD, old)
        after = await tubing_of_well(store, well)
        await redis.hset("{p:fleet}:tubing", ODD, json.dumps({"format_version": 2}))
        with pytest.raises(InputError, match="upgrade runlife"):
            await tubing_of_well(store, well)
        await redis.aclose()
        return before, after

    before, after = asyncio.run(journey())
    assert "?well=%3Cscript%3E7%2F%D0%91" in render("well_tubing.html", well=well, tubing=before)
    chart = tubing_chart(after, english)
    assert "50.5%" in render("well_tubing.html", well=well, tubing=after, tubing_chart=chart)
